/** A number past 2^53 keeps its digits in JSON text, but not in JavaScript: pass it as a string. */
export type NativeValue =
  | string
  | number
  | null
  /** An identifier that is only probably this person's. No link to it has a higher confidence. */
  | { value: string | number; confidence: number };

/** An event in devicegraph's own format. It links every pair of its identifiers. */
export interface NativeEvent {
  /** Values by type, such as `{ user: 'P1', cookie: ['D30', 'D40'] }`. */
  ids: Record<string, NativeValue | NativeValue[]>;
  /** ISO 8601 (UTC where it has no zone), or epoch seconds or milliseconds. */
  time?: string | number;
  /** The company that sent the event. */
  partner?: string;
  /** An ISO 3166-1 code. */
  country?: string;
  /** From 0 to 1. Below 1, the links are probabilistic. */
  confidence?: number;
  /** The producer's message ID. */
  id?: string | number;
  action?: 'page_view' | 'impression' | 'click' | 'conversion' | (string & {});
  campaign?: string;
  channel?: string;
  keyword?: string;
  /** What a conversion was worth. */
  value?: number;
  /** An address, or an opaque hash of one. */
  ip?: string;
  userAgent?: string;
  traits?: { age?: number; gender?: string };
}
