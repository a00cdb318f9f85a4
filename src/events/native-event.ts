import { z } from 'zod';
import type { Activity } from './event.js';

/** A number past 2^53 keeps its digits in JSON text, but not in JavaScript: pass it as a string. */
export type NativeValue =
  | string
  | number
  | null
  /** An identifier that is only probably this person's. No link to it has a higher confidence. */
  | { value: string | number; confidence: number };

/** An event in devicegraph's own format, each field in its plain form. It links every pair of its identifiers. */
export interface NativeEvent extends Omit<Activity, 'id' | 'age' | 'gender'> {
  /** Values by type, such as `{ user: 'P1', cookie: ['D30', 'D40'] }`. */
  ids: Record<string, NativeValue | NativeValue[]>;
  /** ISO 8601 (UTC where it has no zone), or an epoch time in seconds down to nanoseconds. */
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
  traits?: Pick<Activity, 'age' | 'gender'>;
}

const textOrNumber = z.union([z.string(), z.number(), z.null()]).optional();
const confidence = z.union([z.number().min(0).max(1), z.string(), z.null()]);
const bareValue = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const idValue = z
  .union([...bareValue.options, z.object({ value: bareValue, confidence })])
  .meta({ id: 'IdentifierValue', description: 'Null, true and false are dropped as placeholders.' });

/** Every form that the reader takes, for the OpenAPI document. Parsing each event with it would be too slow. */
export const nativeEventSchema = z.object({
  ids: z.record(z.string(), z.union([idValue, z.array(idValue)])).describe('Values by identifier type.'),
  time: textOrNumber.describe('ISO 8601, or an epoch time.'),
  timestamp: z.unknown().optional().describe('Read where there is no `time`, if it is one. So are its like.'),
  partner: textOrNumber,
  country: z.string().nullish(),
  confidence: confidence.optional().describe('Below 1, the links are probabilistic.'),
  id: textOrNumber,
  action: textOrNumber,
  campaign: textOrNumber,
  channel: textOrNumber,
  keyword: textOrNumber,
  value: textOrNumber,
  ip: textOrNumber,
  userAgent: textOrNumber,
  traits: z.looseObject({ age: textOrNumber, gender: textOrNumber }).nullish(),
  sameAs: z
    .unknown()
    .optional()
    .describe('`{type, login, other}`: an order to merge two logins, for `ingest.mergeLogins`.'),
} satisfies Record<keyof NativeEvent | 'timestamp' | 'sameAs', z.ZodType>);

/** A `NativeEvent` whose fields may be in any form that is read: null, a number for text, or text for a number. */
export type NativeEventInput = z.input<typeof nativeEventSchema>;
