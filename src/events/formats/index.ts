import { type JsonObject, parseJson, quoteInexactNumbers } from '../json.js';
import { Problem } from '../outcome.js';
import type { RawEvent } from '../raw-event.js';
import { membersOfBatch } from './batch.js';
import type { FormatOptions, JsonFormat } from './format.js';
import { native } from './native.js';
import { openrtb } from './openrtb.js';
import { posthog } from './posthog.js';
import { segment } from './segment.js';
import { looksLikeSnowplow, readSnowplow } from './snowplow.js';
import { xdm } from './xdm.js';

export const FORMAT_NAMES = [
  'native',
  'segment',
  'rudderstack',
  'xdm',
  'openrtb',
  'posthog',
  'snowplow',
] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];
type JsonFormatName = Exclude<FormatName, 'snowplow'>;

const JSON_FORMATS: Record<JsonFormatName, JsonFormat> = {
  native,
  segment,
  rudderstack: segment,
  xdm,
  openrtb,
  posthog,
};

/** Those with the surest marks come first. PostHog's libraries add a Segment-like `type` to their events. */
const RECOGNITION_ORDER = [native, xdm, posthog, segment, openrtb];

const UNKNOWN = new Problem(
  'unknown_format',
  'The record has no "ids", and is not a Segment, RudderStack, XDM, OpenRTB or PostHog event either.',
);
const BATCH = new Problem(
  'invalid_record',
  'The record is a batch of events. Send it as the whole body of a request, or send one event a record.',
);

/** Finds what a record holds, in the forced format or else in the one that it is recognised as. */
export function rawEventOf(
  text: string,
  forced: FormatName | undefined,
  options: FormatOptions,
): RawEvent | Problem {
  if (forced === 'snowplow' || (!forced && looksLikeSnowplow(text))) return readSnowplow(text, options);
  const record = parseJson(text, options.settings.maxDepth);
  if (record instanceof Problem) return record;
  const raw = readJson(record, forced, options);
  if (raw instanceof Problem || !raw.hasNumericName()) return raw;

  // JSON.parse rounds long numbers, so the few records that name things by one are read again.
  const exactText = quoteInexactNumbers(text);
  if (exactText === text) return raw;
  const exact = readJson(JSON.parse(exactText) as JsonObject, forced, options);
  if (exact instanceof Problem) return exact;
  return Object.assign(raw, { ids: exact.ids, partner: exact.partner, activity: exact.activity });
}

function readJson(
  record: JsonObject,
  forced: JsonFormatName | undefined,
  options: FormatOptions,
): RawEvent | Problem {
  const format = forced ? JSON_FORMATS[forced] : RECOGNITION_ORDER.find((each) => each.recognises(record));
  if (!format) return membersOfBatch(record) ? BATCH : UNKNOWN;
  const raw = format.read(record, options);
  if (!forced || raw instanceof Problem || raw.ids.length > 0 || format.recognises(record)) return raw;
  return membersOfBatch(record)
    ? BATCH
    : new Problem('unknown_format', `The record is not in the ${forced} format.`);
}
