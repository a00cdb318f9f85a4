import { hash } from 'node:crypto';
import type { Activity, ParsedEvent } from '../../events/event.js';

export type ActivityEvent = ParsedEvent & { activity: Activity };

export function hasActivity(event: ParsedEvent): event is ActivityEvent {
  return event.activity !== null;
}

/** Starts the origin of an event that was posted under an Idempotency-Key. */
const KEYED_REQUEST = 'key:';

/** Whether a repeat of this event would be stamped with another time, and can be known without it. */
export function isUntimed({ stamped, activity, origin }: ActivityEvent): boolean {
  return stamped === true && (activity.id !== undefined || origin.startsWith(KEYED_REQUEST));
}

/**
 * The same for an event and its redelivery, and for no other event: its content with its message id, or else with
 * its origin. It is taken before any identifier comes off, and being a salted hash it keeps none of them.
 */
export function fingerprintOf(event: ActivityEvent, salt: string, origin = event.origin): string {
  const { id, action, campaign, channel, keyword, value, ip, userAgent, age, gender } = event.activity;
  const content = JSON.stringify([
    id,
    id === undefined ? origin : null,
    isUntimed(event) ? null : event.time,
    event.partner,
    event.identifiers.toSorted(),
    [action, campaign, channel, keyword, value, ip, userAgent, age, gender],
  ]);
  return hash('sha256', salt + content, 'hex').slice(0, 32);
}
