/**
 * Step 1 of the rule, for stored identifiers. Each keeps a count of its links per *tally*: a kind of link and a
 * namespace at the far end. The links under `minConfidence` share a tally of their own.
 */
import { compareText } from './identifier.js';
import { farEnd, overallEvidence } from './links.js';
import type { IdentifierRecord, Link, LinkKind } from './model.js';
import type { RuleBook } from './rules.js';

export const WEAK_TALLY = 'weak';

/** Weak links make no hub, but past this many they would slow every read of the identifier's other links. */
const MAX_READABLE_WEAK_LINKS = 1000;

type Tallied = Pick<IdentifierRecord, 'id' | 'tallies'>;

export function tallyName(kind: LinkKind, farId: string, confidence: number, book: RuleBook): string {
  return confidence < book.rules.minConfidence ? WEAK_TALLY : book.namespaceOf(farId).tallies[kind];
}

/** The tally that counts this link at the end `id`. */
export function tallyOf(link: Link, id: string, book: RuleBook): string {
  const confidence = link.kind === 'deterministic' ? 1 : overallEvidence(link).confidence;
  return tallyName(link.kind, farEnd(link, id), confidence, book);
}

/** Whether a tally holds too many links to read. All of them are then set aside. */
export function isCrowded({ id, tallies }: Tallied, tally: string, book: RuleBook): boolean {
  const links = tallies[tally] ?? 0;
  if (links < 2) return false;
  return links > (tally === WEAK_TALLY ? MAX_READABLE_WEAK_LINKS : (book.typeOf(id).maxLinks ?? Infinity));
}

export function crowdedTallies(identifier: Tallied, book: RuleBook): string[] {
  return Object.keys(identifier.tallies).filter((tally) => isCrowded(identifier, tally, book));
}

/** Whether this end sets the link aside. A link counts when neither end does. */
export function setsAside(end: Tallied, link: Link, book: RuleBook): boolean {
  const tally = tallyOf(link, end.id, book);
  return tally === WEAK_TALLY || isCrowded(end, tally, book);
}

/** The counts that make this identifier a hub; empty if it is none. `farNamespace` is `type` or `type@partner`. */
export function hubCounts(
  identifier: Tallied,
  book: RuleBook,
): { kind: LinkKind; farNamespace: string; links: number }[] {
  return crowdedTallies(identifier, book)
    .filter((tally) => tally !== WEAK_TALLY)
    .map((tally) => ({
      kind: tally.startsWith('d') ? 'deterministic' : 'probabilistic',
      farNamespace: tally.slice(2, -1),
      links: identifier.tallies[tally] ?? 0,
    }));
}

/** A shortlist is kept sorted, so that it does not depend on the order of arrival. */
export function shortlistOf(links: readonly { id: string; kind: LinkKind }[]): IdentifierRecord['shortlist'] {
  return links.toSorted((one, other) => compareText(one.id, other.id) || compareText(one.kind, other.kind));
}
