import { largestCount } from '../../identity/hubs.js';
import type { Entry, Link } from '../../identity/model.js';
import type { Commit, FeedItem, LinkKey, Plan } from '../../identity/plan/plan.js';
import type { Sightings } from '../../identity/repeats.js';
import type { Counters } from '../../identity/totals.js';
import { Busy } from '../../support/errors.js';
import type { KeyedStore, Measure } from './store.js';

/** The note that holds the store's rules, key and cutoffs (see `state.ts`). */
export const STATE_NOTE = 'state';

/** Entries a page in scans. */
export const SCAN_PAGE = 5000;

export interface TransactOptions {
  /** For work that cannot be split, such as erasing a hub: it may hold its locks for much longer. */
  patient?: boolean;
}

export interface StalledReader {
  pid: number;
  commitsBehind: number;
}

/** The writes that are no commit. */
export type SmallWrites = Pick<KeyedStore, 'swapNote' | 'pruneFeed'>;

/** What a database adapter provides. It knows keys only: no secret and no rules. */
export interface Backend extends KeyedStore {
  /** Brings the format up to date, and gives it with the names of the steps taken. Refuses a newer format. */
  migrate(): Promise<{ format: number; applied: string[] }>;

  /** In the order of the keys; null where there is no identifier. */
  identifiersOf(keys: readonly string[]): Promise<(string | null)[]>;
  /** A link between two of these keys comes twice. */
  linksOf(keys: readonly string[], limit?: number): Promise<Link[]>;
  linksBetween(links: readonly LinkKey[]): Promise<(Link | undefined)[]>;
  counters(): Promise<Counters>;
  top(measure: Measure, limit: number): Promise<Entry[]>;
  /** Null for a gap. */
  readFeed(cursor: number, limit: number): Promise<FeedItem[] | null>;

  /**
   * Runs a plan and commits its result, atomically and durably. `start` is given the state note, and may be called
   * again after a conflict with another writer. Throws `TooLarge` if a smaller plan might succeed.
   */
  transact<Result extends Commit>(
    start: (state: string) => Plan<Result>,
    options: TransactOptions,
  ): Promise<Result>;
  /**
   * Runs plans one after another in a single transaction, during which the process does nothing else. Only the
   * embedded store has it: there a commit costs a page for every key, until it has touched them all.
   */
  transactTogether?(start: (state: string) => Iterable<Plan<Commit>>): Promise<void>;
  /**
   * Raises the times of those links that are repeats and not older than `cutoff`, and gives their places. Call it as a
   * plan starts: it writes in that plan's transaction. Only the embedded store has it, where each commit is costly.
   */
  raiseRepeats?(links: readonly Sightings[], cutoff: number): Set<number>;
  /** The same for Neo4j, in transactions of its own. `cutoffOf` is given the state note. */
  storeRepeats?(links: readonly Sightings[], cutoffOf: (state: string) => number): Promise<number[]>;
  /**
   * From now on `to` makes the small writes. Only the embedded store has it: there a write blocks its thread for as
   * long as anyone else commits.
   */
  handOver?(to: SmallWrites): void;
  /** Resolves when no process can miss what has been committed by now. Only a Neo4j cluster needs it. */
  awaitReaders?(): Promise<void>;
  /** The processes that keep freed space from being used again. Only the embedded store has any. */
  stalledReaders?(): Promise<StalledReader[]>;
  /** Resolves when no transaction that read an earlier state note can still commit. */
  awaitWriters(): Promise<void>;
}

/** What a store says of itself, read without migrating it. */
export interface StoreRecord {
  /** 0 where there is no store. */
  format: number;
  /** The format that this version writes. */
  latestFormat: number;
  /** The state note. */
  state: string | null;
}

/** Out of memory or time. Somebody else's load may be the cause, so where work can't be made smaller it is an outage. */
export class TooLarge extends Busy {
  constructor(message: string) {
    super('store', message);
  }
}

export function measureOf({ identifier, person }: Entry, measure: Measure): number {
  if (measure === 'size') return person?.size ?? 0;
  if (measure === 'refused') return identifier?.refused ?? 0;
  return identifier ? largestCount(identifier) : 0;
}

export function recordsIn({ changes, tombstones }: FeedItem): number {
  return changes.length + tombstones.length;
}
