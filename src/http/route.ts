import type { IncomingMessage } from 'node:http';
import type { z } from 'zod';
import type { Context } from '../runtime/context.js';
import type { KeyRole } from '../runtime/settings/schema.js';
import type { ErrorCode } from '../support/errors.js';

/** Who is asking. With no keys configured, every caller is an admin. */
export interface Caller {
  role: KeyRole;
  /** Set exactly when the role is `partner`. */
  partner: string | null;
  /** The caller's key, for `nameOfCaller` alone. Absent where none was needed. */
  key?: { name: string | null; digest: string };
}

export interface UploadedFile {
  /** As the client gave it: never use it as a path. */
  name: string;
  bytes: Buffer;
}

/** A streamed answer. An error before its first chunk becomes a problem; a later one cuts the connection. */
export class Download {
  constructor(
    readonly contentType: string,
    readonly chunks: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
    /** Makes a browser save it. */
    readonly filename?: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {}
}

/** Answers 201, on a route that `creates`. */
export class Created<Result> {
  constructor(readonly result: Result) {}
}

interface RouteInput<Params, Query, Body> {
  context: Context;
  caller: Caller;
  params: Params;
  query: Query;
  /** The JSON body, or the text fields of an upload. */
  body: Body;
  files: readonly UploadedFile[];
  request: IncomingMessage;
}

/** One operation. The router, the access rules and /openapi.json are all made from this. */
export interface Route<Params = unknown, Query = unknown, Body = unknown, Result = unknown> {
  method: 'get' | 'post' | 'put' | 'delete';
  /** As Express writes it: `/person/:deviceId`. */
  path: string;
  /** The OpenAPI operationId, in camel case. */
  name: string;
  tag: 'Events' | 'People' | 'Corrections' | 'Privacy' | 'Reports' | 'Lookalikes' | 'Service';
  summary: string;
  description?: string;
  servedBy: 'api' | 'reports' | 'all';
  /** The default is admin and reader for GET, and admin alone otherwise. `anyone` needs no key. */
  allow?: readonly KeyRole[] | 'anyone';

  /** Object schemas over text values, so use `z.coerce`. `.describe()` and `.meta({ id })` reach the document. */
  params?: z.ZodType<Params>;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  /** Optional request headers that the handler reads, each with its description. */
  headers?: Record<string, string>;
  /** Makes the body multipart, with at least one file under this field name. */
  upload?: { field: string; description: string };
  /** Hands the body over as a Buffer. Its schemas, by content type, are for the document alone. */
  rawBody?: Record<string, z.ZodType>;

  /** The JSON answer. It is not checked at run time; the tests hold every answer to it. */
  response?: z.ZodType<Result>;
  /** The content type of the `Download` that the handler returns instead. */
  produces?: string;
  /** The default is 200. */
  status?: number;
  /** The handler may also wrap its answer in `Created`. */
  creates?: boolean;
  /** The status for each `UserError` code that is not a 400, such as `{ not_found: 404 }`. */
  errors?: Partial<Record<ErrorCode, number>>;

  handle(input: RouteInput<Params, Query, Body>): Answer<Result> | Promise<Answer<Result>>;
  /** Offers the answer as CSV too, by `?format=csv` or `Accept: text/csv`. Gives the text, header included. */
  csv?(result: NoInfer<Result>): string;
}

type Answer<Result> = NoInfer<Result> | Created<NoInfer<Result>> | Download;

/** Infers the handler's types from the schemas. `Code` catches an unlisted code that is spread into `errors` too. */
export function defineRoute<
  Params = undefined,
  Query = undefined,
  Body = Buffer,
  Result = never,
  Code extends ErrorCode = never,
>(route: Route<Params, Query, Body, Result> & { errors?: Record<Code, number> }): Route {
  return route;
}

export function allowedRoles(route: Route): readonly KeyRole[] | 'anyone' {
  return route.allow ?? (route.method === 'get' ? ['admin', 'reader'] : ['admin']);
}

export function takesBody(route: Route): boolean {
  return Boolean(route.body ?? route.upload ?? route.rawBody);
}

/** The path as OpenAPI writes it: `/person/{deviceId}`. */
export function templateOf(route: Route): string {
  return route.path.replace(/:(\w+)/g, '{$1}');
}
