/**
 * Step 1 of the rule. An identifier's links are counted per *tally*: a kind of link and a namespace at the far end.
 * The links under `minConfidence` share a tally of their own. A store keeps the tallies, and a batch run counts them.
 */
import { compareText } from './identifier.js';
import { farEnd, kindOf, overallEvidence } from './links.js';
import { type IdentifierTable, keepRows, type LinkTable, selectRows } from './memory/tables.js';
import type { IdentifierRecord, Link, LinkKind } from './model.js';
import type { RuleBook } from './rules.js';
import { addCount } from './summary.js';

const WEAK_TALLY = 'weak';

/** Weak links make no hub, but past this many they would slow every read of the identifier's other links. */
const MAX_READABLE_WEAK_LINKS = 1000;

type Tallied = Pick<IdentifierRecord, 'id' | 'tallies'>;

export type SetAsideReason =
  { rule: 'minConfidence'; limit: number } | { rule: 'maxLinks'; hub: string; links: number; limit: number };

function isWeak(confidence: number, book: RuleBook): boolean {
  return confidence < book.rules.minConfidence;
}

function confidenceOf(link: Link): number {
  return link.kind === 'deterministic' ? 1 : overallEvidence(link).confidence;
}

function maxLinksOf(id: string, book: RuleBook): number {
  return book.typeOf(id).maxLinks ?? Infinity;
}

/** `far` is the identifier at the far end, or only its namespace. */
export function tallyName(kind: LinkKind, far: string, confidence: number, book: RuleBook): string {
  return isWeak(confidence, book) ? WEAK_TALLY : book.namespaceOf(far).tallies[kind];
}

/** The tally that counts this link at the end `id`. */
export function tallyOf(link: Link, id: string, book: RuleBook): string {
  return tallyName(link.kind, farEnd(link, id), confidenceOf(link), book);
}

/** The hub test: whether a tally holds too many links to read. All of them are then set aside. */
export function isCrowded({ id, tallies }: Tallied, tally: string, book: RuleBook): boolean {
  const links = tallies[tally] ?? 0;
  if (links < 2) return false;
  return links > (tally === WEAK_TALLY ? MAX_READABLE_WEAK_LINKS : maxLinksOf(id, book));
}

export function crowdedTallies(identifier: Tallied, book: RuleBook): string[] {
  return Object.keys(identifier.tallies).filter((tally) => isCrowded(identifier, tally, book));
}

/** Why a stored link is set aside, given its two ends; undefined if it counts. */
export function setAsideReason(
  link: Link,
  one: IdentifierRecord,
  other: IdentifierRecord,
  book: RuleBook,
): SetAsideReason | undefined {
  if (isWeak(confidenceOf(link), book)) return { rule: 'minConfidence', limit: book.rules.minConfidence };
  return hubReason(link, one, book) ?? hubReason(link, other, book);
}

function hubReason(link: Link, end: IdentifierRecord, book: RuleBook): SetAsideReason | undefined {
  // Without a shortlist an identifier has no crowded tally, which spares naming the tally.
  if (!end.shortlist) return undefined;
  const tally = tallyOf(link, end.id, book);
  if (!isCrowded(end, tally, book)) return undefined;
  return { rule: 'maxLinks', hub: end.id, links: end.tallies[tally]!, limit: maxLinksOf(end.id, book) };
}

/** Whether a stored link exists, and takes part in steps 2 and 3 of the rule. */
export function isCounted(
  link: Link | undefined,
  one: IdentifierRecord | undefined,
  other: IdentifierRecord | undefined,
  book: RuleBook,
): link is Link {
  return (
    link !== undefined && one !== undefined && other !== undefined && !setAsideReason(link, one, other, book)
  );
}

/** The same for a whole graph: the rows of the links that count. */
export function countingLinks(identifiers: IdentifierTable, links: LinkTable, book: RuleBook): Int32Array {
  const { a, b, confidence } = links;
  const { namespace, namespaces } = identifiers;
  const maxLinks = namespaces.map((name) => maxLinksOf(name, book));
  const strong = selectRows(links.count, (row) => !isWeak(confidence[row]!, book));
  if (maxLinks.every((bound) => bound === Infinity)) return strong;

  // Only an identifier with that many links in all can have that many in one tally, so no other is tallied.
  const degree = new Int32Array(identifiers.count);
  for (const row of strong) {
    degree[a[row]!]!++;
    degree[b[row]!]!++;
  }
  const isBusy = (end: number): boolean => degree[end]! > maxLinks[namespace[end]!]!;
  const tallyNames = namespaces.map((name) => book.namespaceOf(name).tallies);
  const tallyAt = (row: number, far: number): string =>
    tallyNames[namespace[far]!]![kindOf(confidence[row]!)];

  const busy = new Map<number, Tallied>();
  const count = (row: number, end: number, far: number): void => {
    if (!busy.has(end)) busy.set(end, { id: namespaces[namespace[end]!]!, tallies: {} });
    addCount(busy.get(end)!.tallies, tallyAt(row, far), 1);
  };
  for (const row of strong) {
    if (isBusy(a[row]!)) count(row, a[row]!, b[row]!);
    if (isBusy(b[row]!)) count(row, b[row]!, a[row]!);
  }
  const isHub = (row: number, end: number, far: number): boolean =>
    isBusy(end) && isCrowded(busy.get(end)!, tallyAt(row, far), book);
  return keepRows(strong, (row) => !isHub(row, a[row]!, b[row]!) && !isHub(row, b[row]!, a[row]!));
}

/** A hub's largest count, found without the rules. One with only a crowd of weak links is no hub, yet has a count too. */
export function largestCount({ tallies, shortlist }: IdentifierRecord): number {
  if (!shortlist) return 0;
  return Math.max(0, ...Object.entries(tallies).map(([tally, links]) => (tally === WEAK_TALLY ? 0 : links)));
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
