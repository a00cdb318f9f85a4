import { setAsideReason, type SetAsideReason } from './hubs.js';
import type { IdentifierRecord, Link, PersonSummary } from './model.js';
import type { RuleBook } from './rules.js';
import { asOneGroup } from './same.js';
import { sumHeadcounts, type Violation, violationOf } from './summary.js';

export type LinkStatus =
  | { status: 'accepted'; reason: null }
  | { status: 'refused'; reason: Violation | null }
  | { status: 'set_aside'; reason: SetAsideReason };

/** One end of a link. `person` is the summary on the entry whose key is the identifier's personId. */
export interface LinkEnd {
  identifier: IdentifierRecord;
  person: PersonSummary;
}

/**
 * A status is derived, never stored. Groups only grow as the rule runs, so the limit that refused a link is still
 * passed by the two finished people. The reason is null only if a commit fell between the reads of the two ends.
 */
export function linkStatus(link: Link, one: LinkEnd, other: LinkEnd, book: RuleBook): LinkStatus {
  const reason = setAsideReason(link, one.identifier, other.identifier, book);
  if (reason) return { status: 'set_aside', reason };
  if (one.identifier.personId === other.identifier.personId) return { status: 'accepted', reason: null };
  return { status: 'refused', reason: violationOf(sumHeadcounts([one.person, other.person]), book) ?? null };
}

/**
 * What keeps the ends of a `same` in two people; undefined if they are one. A limit of a type never does, so only the
 * other counts are looked at.
 */
export function refusalOfSame(one: LinkEnd, other: LinkEnd, book: RuleBook): Violation | undefined {
  if (one.identifier.personId === other.identifier.personId) return undefined;
  return violationOf(asOneGroup([one.person, other.person]), book);
}
