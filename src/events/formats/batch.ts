import type { JsonObject } from '../json.js';

/** The events in an envelope: `batch` for Segment, RudderStack and PostHog, `messages` or `events` for Adobe. */
export function membersOfBatch(record: JsonObject): unknown[] | null {
  if (record.ids !== undefined) return null;
  const members = record.batch ?? record.messages ?? record.events;
  return Array.isArray(members) ? members : null;
}
