/**
 * Step 1 of the rule. An identifier's links are counted per *tally*: a kind of link and a namespace at the far end.
 * The links under `minConfidence` share a tally of their own. A store keeps the tallies, and a batch run counts them.
 */
import { blockOf } from './corrections.js';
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
  | { rule: 'minConfidence'; limit: number }
  | { rule: 'maxLinks'; hub: string; links: number; limit: number }
  | Isolation;

/** Why all of an identifier's links are set aside. `namespace` is `type` or `type@partner`. */
export type Isolation =
  | { rule: 'maxProfiles'; shared: string; namespace: string; links: number; limit: number }
  | { rule: 'maxTypes'; shared: string; types: number; limit: number }
  | { rule: 'block'; blocked: string; correction: string };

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

/** The test for a shared identifier. */
export function sharingOf(identifier: Tallied, book: RuleBook): Isolation | undefined {
  return tooManyTypes(identifier, book) ?? tooManyProfiles(identifier, book);
}

/** Events bring the unlisted types and the partners, so `maxLinks` alone would not bound an identifier's links. */
function tooManyTypes({ id, tallies }: Tallied, book: RuleBook): Isolation | undefined {
  const limit = book.rules.maxTypes;
  if (limit === null) return undefined;
  let types = 0;
  for (const tally in tallies) {
    if (tally.startsWith('d ') || (tally !== WEAK_TALLY && !(`d ${tally.slice(2)}` in tallies))) types++;
  }
  return types > limit ? { rule: 'maxTypes', shared: id, types, limit } : undefined;
}

function tooManyProfiles({ id, tallies }: Tallied, book: RuleBook): Isolation | undefined {
  const limit = book.rules.maxProfiles;
  if (limit === null) return undefined;
  for (const tally in tallies) {
    const links = tallies[tally]!;
    if (links <= limit || !tally.startsWith('d ')) continue;
    if (book.typeOf(tally.slice(2)).kind === 'profile')
      return { rule: 'maxProfiles', shared: id, namespace: tally.slice(2, -1), links, limit };
  }
  return undefined;
}

/** Undefined unless the identifier is blocked or shared. */
export function isolationOf(record: IdentifierRecord, book: RuleBook): Isolation | undefined {
  return blockingOf(record) ?? sharedReason(record, book);
}

/** The same without the reason, which takes a pass over all the tallies. */
export function isIsolated(record: IdentifierRecord): boolean {
  return record.isShared === true || blockOf(record) !== undefined;
}

function sharedReason(record: IdentifierRecord, book: RuleBook): Isolation | undefined {
  return record.isShared && sharingOf(record, book);
}

function blockingOf(record: IdentifierRecord): Isolation | undefined {
  const block = blockOf(record);
  return block && { rule: 'block', blocked: record.id, correction: block.id };
}

/** Why a stored link is set aside, given its two ends; undefined if it counts. */
export function setAsideReason(
  link: Link,
  one: IdentifierRecord,
  other: IdentifierRecord,
  book: RuleBook,
): SetAsideReason | undefined {
  // It comes first, since no change of the rules would lift it.
  const blocking = blockingOf(one) ?? blockingOf(other);
  if (blocking) return blocking;
  if (isWeak(confidenceOf(link), book)) return { rule: 'minConfidence', limit: book.rules.minConfidence };
  return (
    hubReason(link, one, book) ??
    hubReason(link, other, book) ??
    sharedReason(one, book) ??
    sharedReason(other, book)
  );
}

function hubReason(link: Link, end: IdentifierRecord, book: RuleBook): SetAsideReason | undefined {
  // Without a shortlist an identifier has no crowded tally, which spares naming the tally.
  if (!end.shortlist) return undefined;
  const tally = tallyOf(link, end.id, book);
  if (!isCrowded(end, tally, book)) return undefined;
  return { rule: 'maxLinks', hub: end.id, links: end.tallies[tally]!, limit: maxLinksOf(end.id, book) };
}

/** Whether a stored link exists, and takes part in the later steps of the rule. */
export function isCounted(
  link: Link | undefined,
  one: IdentifierRecord | undefined,
  other: IdentifierRecord | undefined,
  book: RuleBook,
): link is Link {
  if (!link || !one || !other || isIsolated(one) || isIsolated(other)) return false;
  return !setAsideReason(link, one, other, book);
}

/** The same for a whole graph: the rows of the links that count. */
export function countingLinks(
  identifiers: IdentifierTable,
  links: LinkTable,
  blocked: readonly number[],
  book: RuleBook,
): Int32Array {
  const { a, b, confidence } = links;
  const { namespace, namespaces } = identifiers;
  const maxLinks = namespaces.map((name) => maxLinksOf(name, book));
  const strong = selectRows(links.count, (row) => !isWeak(confidence[row]!, book));
  const maxProfiles = book.rules.maxProfiles ?? Infinity;
  const maxTypes = book.rules.maxTypes ?? Infinity;
  const isUnbounded = [...maxLinks, maxProfiles, maxTypes].every((bound) => bound === Infinity);
  if (isUnbounded && blocked.length === 0) return strong;

  // Only an identifier with that many links in all can have that many in one tally, or that many tallies, so no other is tallied.
  const isProfile = Uint8Array.from(namespaces, (name) => Number(book.typeOf(name).kind === 'profile'));
  const degree = new Int32Array(identifiers.count);
  for (const row of strong) {
    degree[a[row]!]!++;
    degree[b[row]!]!++;
  }
  const isBusy = (end: number, far: number): boolean =>
    degree[end]! > maxLinks[namespace[end]!]! ||
    degree[end]! > maxTypes ||
    (degree[end]! > maxProfiles && isProfile[namespace[far]!] === 1);
  const tallyNames = namespaces.map((name) => book.namespaceOf(name).tallies);
  const tallyAt = (row: number, far: number): string =>
    tallyNames[namespace[far]!]![kindOf(confidence[row]!)];

  const busy = new Map<number, Tallied>();
  const count = (row: number, end: number, far: number): void => {
    if (!busy.has(end)) busy.set(end, { id: namespaces[namespace[end]!]!, tallies: {} });
    addCount(busy.get(end)!.tallies, tallyAt(row, far), 1);
  };
  for (const row of strong) {
    if (isBusy(a[row]!, b[row]!)) count(row, a[row]!, b[row]!);
    if (isBusy(b[row]!, a[row]!)) count(row, b[row]!, a[row]!);
  }
  const isolated = new Uint8Array(identifiers.count);
  for (const id of blocked) isolated[id] = 1;
  for (const [id, tallied] of busy) if (sharingOf(tallied, book)) isolated[id] = 1;

  const setsAside = (row: number, end: number, far: number): boolean =>
    isolated[end] === 1 || (isBusy(end, far) && isCrowded(busy.get(end)!, tallyAt(row, far), book));
  return keepRows(strong, (row) => !setsAside(row, a[row]!, b[row]!) && !setsAside(row, b[row]!, a[row]!));
}

/** The largest count of a hub or a shared identifier, found without the rules. One with only a crowd of weak links is no hub, yet has a count too. */
export function largestCount({ tallies, shortlist, isShared }: IdentifierRecord): number {
  if (!shortlist && !isShared) return 0;
  const counted = Object.keys(tallies).filter((tally) => tally !== WEAK_TALLY);
  // What makes it shared may be the number of its tallies.
  return counted.reduce((most, tally) => Math.max(most, tallies[tally]!), isShared ? counted.length : 0);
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
