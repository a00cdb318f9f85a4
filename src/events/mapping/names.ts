/** What a column's name says by itself. */
import { memoize } from '../memo.js';

/** Longer names are not remembered, since they may come from events. */
const MAX_REMEMBERED_LENGTH = 128;

function fold(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s"_.\p{Cf}-]/gu, '');
}

const remembered = memoize(fold);

/** A name as it is compared: letter case, spacing and invisible marks don't count. */
export function foldName(name: string): string {
  return name.length > MAX_REMEMBERED_LENGTH ? fold(name) : remembered(name);
}

/** When the event happened, best first: its own time, then the server's, then a device's uncorrected clock. */
export const EVENT_TIME_NAMES: readonly string[] = [
  ...['timestamp', 'event_time', 'event_timestamp', 'event_ts', 'event_datetime', 'occurred_at'],
  ...['timestamp_utc', 'timestamp_ms', 'timestamp_micros', 'event_time_utc', 'event_time_ms'],
  ...['derived_tstamp', 'ts', 'tstamp', 'datetime', '@timestamp', 'logged_at', 'seen_at'],
  ...['received_at', 'collector_tstamp', 'original_timestamp', 'sent_at'],
].map(foldName);

/** A table's row may also be dated as a record is, or by its day. */
export const ROW_TIME_NAMES: readonly string[] = [
  ...EVENT_TIME_NAMES,
  ...['updated_at', 'created_at', 'event_date', 'date', 'dt'].map(foldName),
];

/** The columns of nearly every tracker's tables, and the default types that they stand for. */
const USUAL_TYPES = new Map([
  ['userid', 'user'],
  ['anonymousid', 'cookie'],
]);

export function usualTypeOf(name: string): string | undefined {
  return USUAL_TYPES.get(foldName(name));
}

/** The places of those of `names` that are among `wanted`, which are folded, in the order of `wanted`. */
export function placesByPreference(names: readonly string[], wanted: readonly string[]): number[] {
  const ranks = names.map((name) => wanted.indexOf(foldName(name)));
  return [...ranks.keys()]
    .filter((place) => ranks[place]! >= 0)
    .sort((one, other) => ranks[one]! - ranks[other]!);
}
