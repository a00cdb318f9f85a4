import { isObject, type JsonObject, objectOf } from '../json.js';
import { namesDefaultType } from './default-types.js';
import { isEdgeRequest } from './edge.js';
import { openrtb } from './openrtb.js';
import { otherVendorOf } from './other-vendor.js';
import { posthog } from './posthog.js';
import { segment } from './segment.js';
import { isUnset, withoutUnset } from './unset.js';
import { xdm } from './xdm.js';

const SHARED_BY_CALLS = ['context', 'integrations', 'sentAt', 'receivedAt', 'sent_at', 'now', 'api_key'];
const SHARED_BY_EDGE_EVENTS = ['xdm', 'identityMap', 'consent', 'meta'];
const ENVELOPE_KEYS = new Set(['messages', 'events', ...SHARED_BY_CALLS]);

function isEvent(value: unknown): boolean {
  if (!isObject(value)) return false;
  return isObject(value.ids) || [segment, xdm, posthog, openrtb].some((format) => format.recognises(value));
}

function isEdgeEvent(value: unknown): boolean {
  return isObject(value) && (xdm.recognises(value) || isObject(value.data));
}

function hasIdentifierKey(value: unknown): boolean {
  return Object.entries(objectOf(value)).some(([key, cell]) => !isObject(cell) && namesDefaultType(key));
}

function asList(value: unknown): unknown[] | undefined {
  return Array.isArray(value) ? value : undefined;
}

/**
 * The events in an envelope: `batch` for Segment, RudderStack and PostHog, `messages` or `events` for Adobe. Any record
 * may have a list under those names. `hasOwnIds` knows the types that the rules add to the default ones.
 */
export function membersOfBatch(
  record: JsonObject,
  hasOwnIds?: (record: JsonObject) => boolean,
): unknown[] | null {
  const members = asList(record.batch) ?? asList(record.messages) ?? asList(record.events);
  if (!members || !isUnset(record.ids)) return null;
  const isNamedBatch = members === record.batch;
  if (isNamedBatch && members.some(isEvent)) return members;
  // An Edge request for one event is that event.
  if (members === record.events && isEdgeRequest(record))
    return members.length > 1 && members.some(isEdgeEvent) ? members : null;
  if (isEvent(withoutUnset(record)) || otherVendorOf(record)) return null;
  if (members.some(isEvent)) return members;
  if (hasIdentifierKey(record) || hasOwnIds?.(record)) return null;
  const isBare = Object.keys(record).every((key) => ENVELOPE_KEYS.has(key));
  return isNamedBatch || isBare || members.some(hasIdentifierKey) ? members : null;
}

/** The parts of an envelope that apply to each of its members. */
export function sharedBy(envelope: JsonObject): JsonObject {
  const keys = isEdgeRequest(envelope) ? SHARED_BY_EDGE_EVENTS : SHARED_BY_CALLS;
  return Object.fromEntries(Object.entries(envelope).filter(([key]) => keys.includes(key)));
}

/** A member as a record that means the same without its envelope. `shared` is what `sharedBy` gave. */
export function standingAlone(member: unknown, shared: JsonObject): unknown {
  if (!isObject(member)) return member;
  // A native event would take the envelope's times for its own.
  if (!isUnset(member.ids)) return member;
  if (SHARED_BY_EDGE_EVENTS.some((key) => key in shared)) return { ...shared, events: [member] };
  const record = { ...shared, ...member };
  for (const key in shared) record[key] ??= shared[key];
  for (const key of ['context', 'integrations']) {
    if (isObject(shared[key])) record[key] = { ...shared[key], ...objectOf(member[key]) };
  }
  return record;
}
