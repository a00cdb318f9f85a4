import { isObject, type JsonObject, objectOf } from '../json.js';
import { isEdgeRequest } from './edge.js';
import { openrtb } from './openrtb.js';
import { otherVendorOf } from './other-vendor.js';
import { posthog } from './posthog.js';
import { segment } from './segment.js';

/** The events in an envelope: `batch` for Segment, RudderStack and PostHog, `messages` or `events` for Adobe. */
export function membersOfBatch(record: JsonObject): unknown[] | null {
  const members = record.batch ?? record.messages ?? record.events;
  if (!Array.isArray(members) || record.ids !== undefined) return null;
  if (members === record.batch) return members as unknown[];
  // An Edge request for one event is that event.
  if (members === record.events && isEdgeRequest(record)) return members.length > 1 ? members : null;
  // Any record may have a list under one of those two names.
  const isEvent = [segment, posthog, openrtb].some((format) => format.recognises(record));
  return isEvent || otherVendorOf(record) || !members.some(isObject) ? null : members;
}

const SHARED_BY_CALLS = ['context', 'integrations', 'sentAt', 'receivedAt', 'sent_at', 'now'];
const SHARED_BY_EDGE_EVENTS = ['xdm', 'identityMap', 'consent', 'meta'];

/** The parts of an envelope that apply to each of its members. */
export function sharedBy(envelope: JsonObject): JsonObject {
  const keys = isEdgeRequest(envelope) ? SHARED_BY_EDGE_EVENTS : SHARED_BY_CALLS;
  return Object.fromEntries(Object.entries(envelope).filter(([key]) => keys.includes(key)));
}

/** A member as a record that means the same without its envelope. `shared` is what `sharedBy` gave. */
export function standingAlone(member: unknown, shared: JsonObject): unknown {
  if (!isObject(member)) return member;
  // A native event would take the envelope's times for its own.
  if (member.ids !== undefined) return member;
  if (SHARED_BY_EDGE_EVENTS.some((key) => key in shared)) return { ...shared, events: [member] };
  const record = { ...shared, ...member };
  for (const key of ['context', 'integrations']) {
    if (isObject(shared[key])) record[key] = { ...shared[key], ...objectOf(member[key]) };
  }
  return record;
}
