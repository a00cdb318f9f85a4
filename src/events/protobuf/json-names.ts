/**
 * Protobuf's style spells a field `user_agent`, and its JSON spells that `userAgent`. PostHog, OpenRTB and maps go by
 * the first, and native, Segment and XDM events by the second.
 */
import { membersOfBatch } from '../formats/batch.js';
import { formatOf } from '../formats/index.js';
import { isObject } from '../json.js';
import { fieldNamed } from '../mapping/row.js';

/** Their keys are the names of identifier types, where another spelling would be another type. */
const KEYED_BY_TYPE = new Set(['ids', 'identityMap']);

/** XDM's names that no rule makes of Protobuf's. */
const IRREGULAR_NAMES = new Map(Object.entries({ ad_id: 'adID', end_user_ids: 'endUserIDs' }));

export function lowerCamelCase(name: string): string {
  return name.includes('_') ? name.replace(/_+(.?)/g, (_, first: string) => first.toUpperCase()) : name;
}

/** Adds the JSON names to a record of those three formats. The declared names stay, for maps. */
export function withJsonNames(record: unknown): unknown {
  if (!isObject(record)) return record;
  const events = membersOfBatch(record) ?? [record];
  return events.some(isInCamelCaseFormat) ? withBothNames(record) : record;
}

function isInCamelCaseFormat(event: unknown): boolean {
  if (!isObject(event)) return false;
  const format = formatOf({ identityMap: event.identity_map, endUserIDs: event.end_user_ids, ...event });
  return format === 'native' || format === 'segment' || format === 'xdm';
}

function withBothNames(value: unknown, keepsKeys = false): unknown {
  if (Array.isArray(value)) return value.map((each) => withBothNames(each));
  if (!isObject(value)) return value;
  const entries: [string, unknown][] = [];
  for (const name of Object.keys(value)) {
    const other =
      keepsKeys || name.startsWith('_') ? name : (IRREGULAR_NAMES.get(name) ?? lowerCamelCase(name));
    const key = Object.hasOwn(value, other) ? name : other;
    // Two columns for one of an event's fields would be refused, and a map finds that under either name.
    if (key !== name && !fieldNamed(name)) entries.push([name, value[name]]);
    entries.push([key, withBothNames(value[name], KEYED_BY_TYPE.has(key))]);
  }
  return Object.fromEntries(entries);
}
