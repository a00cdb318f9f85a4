import type { IngestSettings } from '../../events/settings.js';
import type { KeyOf } from '../../identity/keys.js';
import type {
  ChangeRecord,
  Correction,
  Entry,
  IdentifierRecord,
  Link,
  LinkEnds,
  Tombstone,
} from '../../identity/model.js';
import type { RuleBook } from '../../identity/rules.js';
import type { Totals } from '../../identity/totals.js';

/** What decides who may see an identifier. */
export type Member = Pick<IdentifierRecord, 'id' | 'sources' | 'firstSeen'> & Pick<Entry, 'tombstones'>;

export function memberOf({ identifier, tombstones }: Entry): Member {
  const { id, sources, firstSeen } = identifier!;
  return { id, sources, firstSeen, tombstones };
}

/** A person, with one page of its members in key order. */
export interface PersonPage {
  personId: string;
  size: number;
  members: Member[];
  /** Pass as `after` for the next page; null on the last. */
  next: string | null;
}

export type { Totals };

export interface FeedPage {
  /** In commit order for each key. A record of an identifier that has since been removed is left out. */
  changes: ChangeRecord[];
  /** Keys whose tombstones changed, each with all that it then had. */
  tombstones: { key: string; tombstones: Tombstone[] }[];
  /** Where the next page starts. Unchanged when there is nothing new. */
  cursor: number;
  /** The given cursor was pruned, or is from another history: start again from `feedHead` and a scan. */
  gap: boolean;
}

export type LiveEntry = Entry & { identifier: IdentifierRecord };

/** What `top` ranks by: the largest count of a hub or shared identifier, a person's size (its label stands for it), or refused links. */
export type Measure = 'hubLinks' | 'size' | 'refused';

/** Small named texts that belong with the graph, such as a lease or a file's time of arrival. */
export interface Notes {
  note(name: string): Promise<string | null>;
  /** Sets a note only if it now is `expected`, atomically. */
  swapNote(name: string, expected: string | null, value: string): Promise<boolean>;
}

/** What goes by key, and so needs neither the rules nor the secret. A database adapter answers it directly. */
export interface KeyedStore extends Notes {
  readonly kind: 'embedded' | 'neo4j';
  noteNames(): Promise<string[]>;

  /** In the order of `keys`. */
  entries(keys: readonly string[]): Promise<(Entry | undefined)[]>;
  /** The person that holds each key (a personId is a key), in one round trip. Never reads past `limit` members. */
  people(keys: readonly string[], limit: number, after?: string): Promise<(PersonPage | undefined)[]>;
  /** Every entry, in pages. Commits made meanwhile may or may not show. */
  scanEntries(): AsyncIterable<Entry[]>;
  scanLinks(): AsyncIterable<Link[]>;

  /** In the order of `ids`. An identifier's record names its own. */
  corrections(ids: readonly string[]): Promise<(Correction | undefined)[]>;
  /** Oldest first. `after` is the `placeOfCorrection` of the last on the page before. */
  listCorrections(limit: number, after?: string): Promise<Correction[]>;

  /** The cursor after the latest commit. */
  feedHead(): Promise<number>;
  /** Drops commits that are older than `time` and no further than `cursor`. */
  pruneFeed(time: number, cursor: number): Promise<void>;
  close(): Promise<void>;
}

/**
 * The graph, for reading; `GraphWriter` changes it. Every method, the backend's too, sees all commits that finished
 * before the call, and throws `Unavailable` during an outage. Results must not be modified.
 */
export interface Store {
  readonly backend: KeyedStore;
  /** Random, and made once with the store: tells a copy of derived data which store it follows. */
  readonly storeId: string;
  readonly book: RuleBook;
  /** What every reader of events and lookups must use: the store's recorded settings, and the config's others. */
  readonly ingest: IngestSettings;
  /** False where `ingest.phoneRegion` is only this process's, since the store has recorded none. */
  readonly hasRegion: boolean;
  /** Other regions that its phone numbers may have been spelt under. */
  readonly otherRegions: readonly IngestSettings['phoneRegion'][];
  readonly keyOf: KeyOf;

  /** Each link once, and at most `limit` per identifier. A hub's `shortlist` names its links outside the crowd. */
  linksOf(ids: readonly string[], limit?: number): Promise<Link[]>;
  /** Those of the named links that exist. Cheap even where one end is a hub. */
  linksBetween(ends: readonly LinkEnds[]): Promise<Link[]>;

  /** Kept by every commit, so this scans nothing. */
  totals(): Promise<Totals>;
  /** The entries highest in a measure, above zero. Scans the graph. */
  top(measure: Measure, limit: number): Promise<LiveEntry[]>;
  /** Whole commits after `cursor` (0 is the start), until there are about `limit` records. */
  readFeed(cursor: number, limit: number): Promise<FeedPage>;

  /** Throws `Unavailable` if the store is down, is being rebuilt, or has other rules or settings than when it was opened. */
  ping(): Promise<void>;
}
