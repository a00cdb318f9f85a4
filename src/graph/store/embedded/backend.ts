import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { type Database, open, type RootDatabase } from 'lmdb';
import type { Correction, Entry, Link } from '../../../identity/model.js';
import { versionAt } from '../../../identity/plan/commit.js';
import { answer, type Commit, type FeedItem, type LinkKey, type Plan } from '../../../identity/plan/plan.js';
import type { Sightings } from '../../../identity/repeats.js';
import { type Counters, sumCounters } from '../../../identity/totals.js';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import {
  type Backend,
  measureOf,
  recordsIn,
  SCAN_PAGE,
  type SmallWrites,
  type StalledReader,
  STATE_NOTE,
} from '../backend.js';
import { decodeFeedItem, encodeFeedItem, refuseNewerFormat } from '../codec.js';
import type { Measure, PersonPage } from '../store.js';
import { CorrectionTable } from './correction-table.js';
import { DeferredRows } from './deferred-rows.js';
import { entryAt, GraphTable, linkAt } from './graph-table.js';
import { stalledReaders } from './readers.js';
import { StoredRows } from './rows.js';

/** The step to each format. None has had to rewrite anything: see `migrations/` for what the later ones mean. */
const STEPS = ['001-tables', '002-feed-runs', '003-ingest-settings', '004-corrections'];
export const EMBEDDED_FORMAT = STEPS.length;
export const GRAPH_FILE = 'graph.mdb';

/** Address space, and no limit. lmdb would map a growing file again and again. On Windows this would be disk space. */
const MAP_BYTES = process.platform === 'win32' ? undefined : 16 * 2 ** 30;

/** LMDB has 126 slots for readers, and a living process keeps one. */
const MDB_READERS_FULL = -30790;

/** False only if it is surely absent: opening a folder that can't be read tells the cause. */
export function mayHoldStore(dir: string): boolean {
  try {
    return statSync(join(dir, GRAPH_FILE), { throwIfNoEntry: false }) !== undefined;
  } catch {
    return true;
  }
}

interface Meta {
  format: number;
  counters: Counters;
  feedHead: number;
  feedPruned: number;
}

/** The store in one LMDB file. Any number of processes may open it; LMDB lets one write at a time. */
export class EmbeddedBackend implements Backend {
  readonly kind = 'embedded';
  private readonly root: RootDatabase;
  private readonly rows: StoredRows;
  private readonly graph: GraphTable;
  private readonly correctionTable: CorrectionTable;
  private readonly metas: Database<Meta, 'meta'>;
  private readonly notes: Database<string, string>;
  private readonly feed: Database<string, number>;
  private smallWrites: SmallWrites | undefined;

  constructor(dir: string) {
    try {
      mkdirSync(dir, { recursive: true, mode: 0o700 });
      // Without overlapping sync, a commit is on disk when it returns.
      this.root = open({ path: join(dir, GRAPH_FILE), overlappingSync: false, mapSize: MAP_BYTES });
      this.rows = new StoredRows(this.root, 'graph');
      this.graph = new GraphTable(this.rows);
      this.correctionTable = new CorrectionTable(this.root);
      this.metas = this.root.openDB('meta', { encoding: 'json' });
      this.notes = this.root.openDB('notes', { encoding: 'string' });
      this.feed = this.root.openDB('feed', { encoding: 'string' });
    } catch (cause) {
      throw new UserError('store_unreadable', `Cannot open the store in ${dir}: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  async migrate(): Promise<{ format: number; applied: string[] }> {
    const formatFound = (): number => this.metas.get('meta')?.format ?? 0;
    const upgrade = (): number => {
      const meta = this.metas.get('meta') ?? { format: 0, counters: {}, feedHead: 0, feedPruned: 0 };
      if (meta.format < EMBEDDED_FORMAT) this.metas.putSync('meta', { ...meta, format: EMBEDDED_FORMAT });
      return meta.format;
    };
    let found = await this.read(formatFound);
    if (found < EMBEDDED_FORMAT) found = await this.write(upgrade);
    refuseNewerFormat(found, EMBEDDED_FORMAT);
    await this.startFreeList();
    return { format: EMBEDDED_FORMAT, applied: STEPS.slice(found) };
  }

  transact<Result extends Commit>(start: (state: string) => Plan<Result>): Promise<Result> {
    return this.write(() => this.apply(start(this.notes.get(STATE_NOTE)!), this.graph));
  }

  transactTogether(start: (state: string) => Iterable<Plan<Commit>>): Promise<void> {
    return this.write(() => {
      const rows = new DeferredRows(this.rows);
      const graph = new GraphTable(rows);
      for (const plan of start(this.notes.get(STATE_NOTE)!)) this.apply(plan, graph);
      rows.flush();
    });
  }

  raiseRepeats(links: readonly Sightings[], cutoff: number): Set<number> {
    const raised = new Set<number>();
    links.forEach((link, place) => {
      if (link.first >= cutoff && this.graph.raiseRepeat(link)) raised.add(place);
    });
    return raised;
  }

  handOver(to: SmallWrites): void {
    this.smallWrites = to;
  }

  /** The state was changed under the one write lock, so no earlier transaction is left. */
  awaitWriters(): Promise<void> {
    return Promise.resolve();
  }

  stalledReaders(): Promise<StalledReader[]> {
    return this.read(() => stalledReaders(this.root));
  }

  entries(keys: readonly string[]): Promise<(Entry | undefined)[]> {
    return this.read(() => this.graph.entries(keys));
  }

  identifiersOf(keys: readonly string[]): Promise<(string | null)[]> {
    return this.read(() => this.graph.entries(keys).map((entry) => entry?.identifier?.id ?? null));
  }

  people(keys: readonly string[], limit: number, after?: string): Promise<(PersonPage | undefined)[]> {
    return this.read(() => keys.map((key) => this.graph.person(key, limit, after)));
  }

  linksOf(keys: readonly string[], limit?: number): Promise<Link[]> {
    return this.read(() => this.graph.linksOf(keys, limit));
  }

  linksBetween(links: readonly LinkKey[]): Promise<(Link | undefined)[]> {
    return this.read(() => this.graph.linksBetween(links));
  }

  scanEntries(): AsyncIterable<Entry[]> {
    return this.scan(entryAt);
  }

  scanLinks(): AsyncIterable<Link[]> {
    return this.scan(linkAt);
  }

  corrections(ids: readonly string[]): Promise<(Correction | undefined)[]> {
    return this.read(() => ids.map((id) => this.correctionTable.get(id)));
  }

  listCorrections(limit: number, after?: string): Promise<Correction[]> {
    return this.read(() => this.correctionTable.list(limit, after));
  }

  counters(): Promise<Counters> {
    return this.read(() => this.meta().counters);
  }

  async top(measure: Measure, limit: number): Promise<Entry[]> {
    let best: Entry[] = [];
    for await (const page of this.scanEntries()) {
      const toBeat = best.length < limit ? 0 : measureOf(best.at(-1)!, measure);
      best = [...best, ...page.filter((entry) => measureOf(entry, measure) > toBeat)]
        .sort((one, other) => measureOf(other, measure) - measureOf(one, measure))
        .slice(0, limit);
    }
    return best;
  }

  readFeed(cursor: number, limit: number): Promise<FeedItem[] | null> {
    return this.read(() => {
      const { feedHead, feedPruned } = this.meta();
      if (cursor < feedPruned || cursor > feedHead) return null;
      const items: FeedItem[] = [];
      for (let records = 0; cursor + items.length < feedHead && records < limit;) {
        const item = decodeFeedItem(this.feed.get(cursor + items.length + 1)!);
        records += recordsIn(item);
        items.push(item);
      }
      return items;
    });
  }

  feedHead(): Promise<number> {
    return this.read(() => this.meta().feedHead);
  }

  pruneFeed(time: number, cursor: number): Promise<void> {
    if (this.smallWrites) return this.smallWrites.pruneFeed(time, cursor);
    return this.write(() => {
      const meta = this.meta();
      let pruned = meta.feedPruned;
      const last = Math.min(cursor, meta.feedHead);
      while (pruned < last && decodeFeedItem(this.feed.get(pruned + 1)!).version < versionAt(time)) {
        this.feed.removeSync(++pruned);
      }
      if (pruned > meta.feedPruned) this.metas.putSync('meta', { ...meta, feedPruned: pruned });
    });
  }

  note(name: string): Promise<string | null> {
    return this.read(() => this.notes.get(name) ?? null);
  }

  readonly noteNames = (): Promise<string[]> => this.read(() => [...this.notes.getKeys()]);

  swapNote(name: string, expected: string | null, value: string): Promise<boolean> {
    if (this.smallWrites) return this.smallWrites.swapNote(name, expected, value);
    return this.write(() => {
      if ((this.notes.get(name) ?? null) !== expected) return false;
      this.notes.putSync(name, value);
      return true;
    });
  }

  close(): Promise<void> {
    return this.root.close();
  }

  private apply<Result extends Commit>(plan: Plan<Result>, graph: GraphTable): Result {
    let step = plan.next();
    while (!step.done) step = plan.next(answer(graph, step.value));
    const commit = step.value;
    graph.write(commit);
    this.correctionTable.write(commit.corrections);
    const meta = this.meta();
    if (commit.feed) this.feed.putSync(++meta.feedHead, encodeFeedItem(commit.feed));
    if (Object.keys(commit.counters).length > 0 || commit.feed) {
      this.metas.putSync('meta', { ...meta, counters: sumCounters([meta.counters, commit.counters]) });
    }
    return commit;
  }

  /**
   * A compacted copy has no list of free pages yet. lmdb 3.5 crashes when the commit that starts that list frees
   * more than a few hundred, so a small one goes first.
   */
  private async startFreeList(): Promise<void> {
    const { free } = await this.read(() => this.root.getStats() as { free: { entryCount: number } });
    if (free.entryCount === 0) await this.write(() => this.metas.putSync('meta', this.meta()));
  }

  private meta(): Meta {
    return this.metas.get('meta')!;
  }

  /** Each page is a snapshot of its own: a long one would keep LMDB from reusing freed pages. */
  private async *scan<T>(pick: (row: string, text: string) => T | undefined): AsyncIterable<T[]> {
    let after: string | undefined;
    do {
      const { found, last } = await this.read(() => this.graph.scan(pick, after, SCAN_PAGE * 4));
      if (found.length > 0) yield found;
      after = last;
      await yieldToOthers();
    } while (after !== undefined);
  }

  /**
   * Each read has a snapshot of its own, so other processes' commits show at once. lmdb would keep it until the event
   * loop turns, which a long computation or a full pipe can put off for any time.
   */
  private read<T>(action: () => T): Promise<T> {
    return withOutages(() => {
      try {
        return action();
      } finally {
        this.root.resetReadTxn();
      }
    });
  }

  /** Unlike `transaction`, this rolls back when the action throws. */
  private write<T>(action: () => T): Promise<T> {
    return withOutages(() =>
      this.root.transactionSync(() => {
        // A killed reader keeps its snapshot until somebody checks, which lmdb does only in asynchronous writes.
        this.root.readerCheck();
        return action();
      }),
    );
  }
}

/** LMDB's own errors, such as a full disk, carry a numeric code. They are outages, never the input's fault. */
function withOutages<T>(action: () => T): Promise<T> {
  return new Promise((resolve) => {
    try {
      resolve(action());
    } catch (cause) {
      const { code } = cause as { code?: unknown };
      if (typeof code !== 'number') throw cause;
      if (code === MDB_READERS_FULL)
        throw new Unavailable('store', 'Too many processes have the embedded store open. End some.', {
          cause,
        });
      throw new Unavailable(
        'store',
        `The embedded store failed, perhaps on a full disk: ${messageOf(cause)}`,
        { cause },
      );
    }
  });
}
