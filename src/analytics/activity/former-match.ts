import type { Activity } from '../../events/event.js';
import { firstOrigin } from '../../events/file-origin.js';
import type { ArrivingRow } from './file-rows.js';
import { fingerprintOf } from './fingerprint.js';

/** A row of `events`. */
export type FormerEvent = { [Field in keyof Activity]-?: NonNullable<Activity[Field]> | null } & {
  fingerprint: string;
  time: number;
  partner: string | null;
  identifiers: string[];
};

/** Whether the event is proved to be a reading of this row. */
export function isMadeOf(former: FormerEvent, { origin, fingerprint }: ArrivingRow, salt: string): boolean {
  if (former.fingerprint === fingerprint) return true;
  if (former.id !== null) return false;
  const { time, partner, identifiers } = former;
  const activity: Activity = Object.fromEntries(Object.entries(former).filter(([, value]) => value !== null));
  const made = { identifiers, links: [], time, partner, activity };
  // What is now a member of a batch may have been read as one event with the rest of its line.
  const members = origin.member === '' ? [''] : [origin.member, ''];
  return members.some(
    (member) =>
      fingerprintOf({ ...made, origin: firstOrigin({ ...origin, member }) }, salt) === former.fingerprint,
  );
}

/**
 * An event with a message id has no place in its fingerprint. Given the row's time and an identifier of it, it is
 * the row's unless they differ in id, action or partner.
 */
export function sharesMessage(former: FormerEvent, { event }: ArrivingRow): boolean {
  const agree = (was: string | null, is: string | null | undefined): boolean => !was || !is || was === is;
  return (
    former.id !== null &&
    agree(former.id, event.activity?.id) &&
    agree(former.action, event.activity?.action) &&
    agree(former.partner, event.partner)
  );
}
