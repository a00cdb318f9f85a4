/** What a recording holds. Recordings are never rewritten, so these shapes may only gain cases and optional fields. */
export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };

export type TextFormat = 'json' | 'jsonl' | 'csv' | 'text';

export interface HttpRequest {
  /** Such as `GET /person/cookie:tablet`. */
  request: string;
  key?: string;
  headers?: Record<string, string>;
  body?: Json;
  /** A multipart body: the text of the file `seeds`, and the other fields. */
  form?: Record<string, string>;
  /** Holds only the outline of an answer that describes the process or the version. */
  outline?: 'metrics' | 'openapi' | 'status';
  /** Later questions and answers have `{as}` in place of this field's value, such as a new job's ID. */
  keep?: { field: string; as: string };
}

export type Reader = 'consumer' | 'reports' | 'relay';

export type Action =
  | HttpRequest
  | { command: string; input?: string; env?: Record<string, string>; prints?: TextFormat }
  | { serve: string }
  /** The value of a metric that has no labels. */
  | { metric: string }
  | { stop: 'SIGTERM' | 'SIGKILL' }
  | { file: string; format: TextFormat }
  /** For DuckDB, with `{folder}` for the working folder. */
  | { sql: string }
  /** A TypeScript file that imports the package and prints JSON. */
  | { program: string }
  /** Each value is text, or `base64:` and bytes, or `file:` and a path. */
  | { produce: string; values: string[]; timestamp: number }
  /** What the topic has gained since the visit began. */
  | { newRecords: string }
  | { caughtUp: Reader[]; key: string };

export type Question = Action & {
  /** Fields, at any depth, of which only the type is held. */
  varies?: string[];
  /** Sorts the lists whose items have these fields, where their order is not promised. */
  sortBy?: string[];
  /** Asks again until the answer holds this. */
  until?: Json;
};

export interface Exchange {
  question: Question;
  answer: Json;
}

export type StoreKind = 'embedded' | 'neo4j';

/** A run of questions, on a fresh copy of what the release stored. */
export interface Visit {
  name: string;
  store: StoreKind | null;
  kafka: boolean;
  /** What the product's clock shows at the start. */
  clock: string;
  env: Record<string, string>;
}

export function isObject(value: Json | undefined): value is Record<string, Json> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The field at `path`, if there is one. */
export function fieldOf(value: Json | undefined, ...path: string[]): Json | undefined {
  return path.reduce((inner, name) => (isObject(inner) ? inner[name] : undefined), value);
}
