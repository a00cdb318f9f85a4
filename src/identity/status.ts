import { setsAside, tallyOf, WEAK_TALLY } from './hubs.js';
import type { IdentifierRecord, Link, PersonSummary } from './model.js';
import type { RuleBook } from './rules.js';
import { sumHeadcounts, type Violation, violationOf } from './summary.js';

export type LinkStatus =
  | { status: 'accepted'; reason: null }
  | { status: 'refused'; reason: Violation | null }
  | {
      status: 'set_aside';
      reason:
        | { rule: 'minConfidence'; limit: number }
        | { rule: 'maxLinks'; hub: string; links: number; limit: number };
    };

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
  for (const { identifier } of [one, other]) {
    if (!setsAside(identifier, link, book)) continue;
    const tally = tallyOf(link, identifier.id, book);
    if (tally === WEAK_TALLY) {
      return { status: 'set_aside', reason: { rule: 'minConfidence', limit: book.rules.minConfidence } };
    }
    const limit = book.typeOf(identifier.id).maxLinks ?? 0;
    const links = identifier.tallies[tally] ?? 0;
    return { status: 'set_aside', reason: { rule: 'maxLinks', hub: identifier.id, links, limit } };
  }
  if (one.identifier.personId === other.identifier.personId) return { status: 'accepted', reason: null };
  return { status: 'refused', reason: violationOf(sumHeadcounts([one.person, other.person]), book) ?? null };
}
