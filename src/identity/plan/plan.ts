/**
 * A plan works out one commit. It is a generator that yields what it needs to read, so it does no I/O, and one
 * plan runs synchronously on the embedded store and over the network on Neo4j.
 */
import type { KeyOf } from '../keys.js';
import type { ChangeRecord, Correction, Cutoffs, Entry, Link, LinkKind, Tombstone } from '../model.js';
import type { RuleBook } from '../rules.js';
import type { Counters } from '../totals.js';

/** Names a link by the keys of its ends `a` and `b`. */
export interface LinkKey {
  keyA: string;
  keyB: string;
  kind: LinkKind;
}

/**
 * What a plan can read. From the moment that `entries` gives an entry until the commit, no other writer may change
 * that entry's person, its members or their links. The other reads name only what `entries` has secured that way.
 */
export interface Reads {
  /** In the order of the keys. */
  entries(keys: readonly string[]): (Entry | undefined)[];
  members(personIds: readonly string[]): Entry[];
  /** A link between two of these keys may come twice. */
  linksOf(keys: readonly string[]): Link[];
  /** In the order of the link keys. */
  linksBetween(links: readonly LinkKey[]): (Link | undefined)[];
}

export type AsyncReads = {
  [Name in keyof Reads]: (...args: Parameters<Reads[Name]>) => Promise<ReturnType<Reads[Name]>>;
};

export type Need = { [Name in keyof Reads]: { name: Name; of: Parameters<Reads[Name]>[0] } }[keyof Reads];

export type Plan<Result = void> = Generator<Need, Result, unknown>;

export function* read<Name extends keyof Reads>(
  name: Name,
  of: Parameters<Reads[Name]>[0],
): Plan<ReturnType<Reads[Name]>> {
  return (of.length === 0 ? [] : yield { name, of } as Need) as ReturnType<Reads[Name]>;
}

/** Meets a need from a store's reads. */
export function answer(reads: Reads | AsyncReads, need: Need): unknown {
  return need.name === 'linksBetween' ? reads.linksBetween(need.of) : reads[need.name](need.of);
}

export interface PlanContext {
  book: RuleBook;
  keyOf: KeyOf;
  cutoffs: Cutoffs;
  now: number;
}

/** `before` is undefined for a creation, and `after` for a deletion. */
export interface Edit<T> {
  before: T | undefined;
  after: T | undefined;
}

/** A commit's part of the change feed. It names keys only, so an erased value is never left in it. */
export interface FeedItem {
  version: number;
  changes: Pick<ChangeRecord, 'key' | 'personId' | 'previousPersonId' | 'cause'>[];
  tombstones: { key: string; tombstones: Tombstone[] }[];
}

export interface Commit {
  entries: (Edit<Entry> & { key: string })[];
  links: (Edit<Link> & LinkKey)[];
  /** For the store's list of corrections. `after` is undefined for one that goes. */
  corrections: { id: string; after: Correction | undefined }[];
  /** Null when no person and no tombstone changed. */
  feed: FeedItem | null;
  /** To add to the totals. */
  counters: Counters;
  stats: CommitStats;
}

export interface CommitStats {
  /** People taken into another. A new identifier starts as a person of one. */
  merges: number;
  /** People whose members ended up apart. */
  splits: number;
  /** Person IDs that ended, although some of their members remain. */
  changedPersonIds: number;
  removedIdentifiers: number;
  removedLinks: number;
  /** People that the rule was run on, because their summaries did not settle the matter. */
  reranked: number;
}
