import { isObject, type JsonObject, parseJson, quoteInexactNumbers } from '../json.js';
import type { RecordMap } from '../mapping/record-map.js';
import { Problem } from '../outcome.js';
import type { RawEvent } from '../raw-event.js';
import { membersOfBatch } from './batch.js';
import { namesDefaultType } from './default-types.js';
import type { FormatOptions, JsonFormat } from './format.js';
import { hasIdentifierColumn, isRow, readAsRow, readNativeWithMap } from './mapped.js';
import { native } from './native.js';
import { openrtb } from './openrtb.js';
import { needsMap, otherVendorOf } from './other-vendor.js';
import { posthog } from './posthog.js';
import { segment } from './segment.js';
import { looksLikeSnowplow, readSnowplow } from './snowplow.js';
import { fullerReading, isUnset, withoutUnset } from './unset.js';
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
const RECOGNITION_ORDER = ['native', 'xdm', 'posthog', 'segment', 'openrtb'] as const;

const UNKNOWN = new Problem(
  'unknown_format',
  'The record has no "ids", no key that is named after a type, and is not a Segment, RudderStack, XDM, OpenRTB or ' +
    'PostHog event either. `devicegraph profile` finds a map for it.',
);
const BATCH = new Problem('invalid_record', 'The record is a batch of events, where one event is expected.');

/** How to tell what a record is. */
export interface Interpretation {
  /** Absent, each record's format is recognised. */
  format?: FormatName | undefined;
  map: RecordMap;
  /** Set where all records of a file or topic are the map's, also those that lack its identifiers. */
  allMapped?: boolean | undefined;
}

/** Finds what a record holds: in the forced format, by the map, or else in the format that it is recognised as. */
export function rawEventOf(text: string, how: Interpretation, options: FormatOptions): RawEvent | Problem {
  if (how.format === 'snowplow' || (!how.format && looksLikeSnowplow(text)))
    return readSnowplow(text, options);
  const record = parseJson(text, options.settings.maxDepth);
  if (record instanceof Problem) return record;
  const read = (json: JsonObject): RawEvent | Problem =>
    how.format ? readForced(json, how.format as JsonFormatName, options) : readRecognised(json, how, options);
  const raw = read(record);
  if (raw instanceof Problem || !raw.hasNumericName()) return raw;

  // JSON.parse rounds long numbers, so the few records that name things by one are read again.
  const exactText = quoteInexactNumbers(text);
  if (exactText === text) return raw;
  const exact = read(JSON.parse(exactText) as JsonObject);
  if (exact instanceof Problem) return exact;
  if (typeof raw.time === 'number' && raw.time > Number.MAX_SAFE_INTEGER) raw.time = exact.time;
  return Object.assign(raw, { ids: exact.ids, partner: exact.partner, activity: exact.activity });
}

function formatMarkedIn(record: JsonObject): JsonFormatName | undefined {
  return RECOGNITION_ORDER.find((name) => JSON_FORMATS[name].recognises(record));
}

/** The format that a record has the marks of, if any. */
export function formatOf(record: JsonObject): JsonFormatName | undefined {
  if (otherVendorOf(record)) return undefined;
  const set = withoutUnset(record);
  const holdsIds = ([key, value]: [string, unknown]): boolean => !isObject(value) && namesDefaultType(key);
  return formatMarkedIn(set) ?? (Object.entries(set).some(holdsIds) ? undefined : formatMarkedIn(record));
}

function isBatch(record: JsonObject, map: RecordMap): boolean {
  return membersOfBatch(record, (envelope) => hasIdentifierColumn(envelope, map)) !== null;
}

function readRecognised(
  record: JsonObject,
  { map, allMapped }: Interpretation,
  options: FormatOptions,
): RawEvent | Problem {
  const vendor = otherVendorOf(record);
  if (!vendor && !isUnset(record.ids) && !map.enters('ids')) return readNativeWithMap(record, map, options);
  if (map.claims(record)) return readAsRow(record, map, options);
  if (allMapped) return isBatch(record, map) ? BATCH : readAsRow(record, map, options);
  if (vendor) return needsMap(vendor);
  if (isBatch(record, map)) return BATCH;
  const format = formatMarkedIn(withoutUnset(record));
  if (format) return JSON_FORMATS[format].read(record, options);
  const asRow = isRow(record, map) ? readAsRow(record, map, options) : undefined;
  const byUnsetMarks = formatMarkedIn(record);
  if (!byUnsetMarks) return asRow ?? UNKNOWN;
  const inFormat = JSON_FORMATS[byUnsetMarks].read(record, options);
  return asRow ? fullerReading(inFormat, asRow) : inFormat;
}

function readForced(record: JsonObject, name: JsonFormatName, options: FormatOptions): RawEvent | Problem {
  if (membersOfBatch(record)) return BATCH;
  const format = JSON_FORMATS[name];
  const raw = format.read(record, options);
  if (raw instanceof Problem || raw.ids.length > 0 || format.recognises(record)) return raw;
  return new Problem('unknown_format', `The record is not in the ${name} format.`);
}
