import type { Correction, Entry, Link } from '../../../identity/model.js';
import type { Commit, FeedItem, LinkKey, Plan } from '../../../identity/plan/plan.js';
import type { Sightings } from '../../../identity/repeats.js';
import type { Counters } from '../../../identity/totals.js';
import type { RetryOptions } from '../../../support/retry.js';
import type { Backend, TransactOptions } from '../backend.js';
import type { Measure, PersonPage } from '../store.js';
import { commitPlan } from './commit.js';
import { Connection, type Neo4jLocation, retryConflicts, type Run } from './connection.js';
import { listCorrections, readCorrections } from './corrections.js';
import { feedBounds, pruneFeed, readFeed } from './feed.js';
import { FreshReads } from './fresh-reads.js';
import { readLinksBetween, readLinksOf } from './link-queries.js';
import { migrate } from './migrate.js';
import { readPeople } from './people.js';
import * as queries from './queries.js';
import { RepeatWriter } from './repeats.js';
import { awaitWriters, PATIENT_TIMEOUT_MS, readCounters, TIMEOUT_MS, WriterNode } from './writer-node.js';

export class Neo4jBackend implements Backend {
  readonly kind = 'neo4j';
  private readonly connection: Connection;
  private readonly planWriter: WriterNode;
  private readonly repeatWriter: RepeatWriter;
  private readonly reads: FreshReads;
  private readonly run: Run;

  constructor(location: Neo4jLocation, patience?: RetryOptions) {
    this.connection = new Connection(location, patience);
    this.planWriter = new WriterNode(this.connection);
    this.repeatWriter = new RepeatWriter(this.connection);
    this.reads = new FreshReads(this.connection);
    this.run = this.reads.run;
  }

  migrate(): Promise<{ format: number; applied: string[] }> {
    return migrate(this.connection);
  }

  transact<Result extends Commit>(
    start: (state: string) => Plan<Result>,
    { patient = false }: TransactOptions,
  ): Promise<Result> {
    const attempt = (): Promise<Result> =>
      this.planWriter.transaction(patient ? PATIENT_TIMEOUT_MS : TIMEOUT_MS, (transaction) =>
        commitPlan(transaction, start(transaction.state)),
      );
    return this.connection.waitOutBusy(attempt, { canShrink: !patient });
  }

  storeRepeats(links: readonly Sightings[], cutoffOf: (state: string) => number): Promise<number[]> {
    return this.repeatWriter.store(links, cutoffOf);
  }

  awaitWriters(): Promise<void> {
    return awaitWriters(this.run);
  }

  awaitReaders(): Promise<void> {
    return this.reads.awaitReaders();
  }

  async entries(keys: readonly string[]): Promise<(Entry | undefined)[]> {
    const found = new Map(
      (await retryConflicts(() => queries.readEntries(this.run, keys))).map(({ entry }) => [
        entry.key,
        entry,
      ]),
    );
    return keys.map((key) => found.get(key));
  }

  identifiersOf(keys: readonly string[]): Promise<(string | null)[]> {
    return retryConflicts(() => queries.readIdentifiers(this.run, keys));
  }

  people(keys: readonly string[], limit: number, after?: string): Promise<(PersonPage | undefined)[]> {
    return readPeople(this.run, keys, limit, after);
  }

  async linksOf(keys: readonly string[], limit?: number): Promise<Link[]> {
    return (await retryConflicts(() => readLinksOf(this.run, keys, { limit }))).flat().map(withoutRef);
  }

  async linksBetween(links: readonly LinkKey[]): Promise<(Link | undefined)[]> {
    const found = await retryConflicts(() => readLinksBetween(this.run, links));
    return found.map((link) => link && withoutRef(link));
  }

  scanEntries(): AsyncIterable<Entry[]> {
    return queries.scanEntries(this.run);
  }

  scanLinks(): AsyncIterable<Link[]> {
    return queries.scanLinks(this.run);
  }

  corrections(ids: readonly string[]): Promise<(Correction | undefined)[]> {
    return retryConflicts(() => readCorrections(this.run, ids));
  }

  listCorrections(limit: number, after?: string): Promise<Correction[]> {
    return retryConflicts(() => listCorrections(this.run, limit, after));
  }

  counters(): Promise<Counters> {
    return readCounters(this.run);
  }

  top(measure: Measure, limit: number): Promise<Entry[]> {
    return retryConflicts(() => queries.readTop(this.run, measure, limit));
  }

  readFeed(cursor: number, limit: number): Promise<FeedItem[] | null> {
    return readFeed(this.run, cursor, limit);
  }

  async feedHead(): Promise<number> {
    return (await feedBounds(this.run)).head;
  }

  pruneFeed(time: number, cursor: number): Promise<void> {
    return pruneFeed(this.run, time, cursor);
  }

  async note(name: string): Promise<string | null> {
    const [row] = await this.run<[string | null]>('MATCH (n:Note {name: $name}) RETURN n.value', { name });
    return row?.[0] ?? null;
  }

  noteNames = async (): Promise<string[]> =>
    (await this.run<[string]>('MATCH (n:Note) RETURN n.name')).flat();

  async swapNote(name: string, expected: string | null, value: string): Promise<boolean> {
    const swapped = await this.run(
      `MERGE (n:Note {name: $name}) SET n.revision = coalesce(n.revision, 0) + 1
       WITH n WHERE n.value = $expected OR (n.value IS NULL AND $expected IS NULL)
       SET n.value = $value RETURN 1`,
      { name, expected, value },
    );
    return swapped.length > 0;
  }

  async close(): Promise<void> {
    await Promise.all([this.planWriter.leave(), this.repeatWriter.leave()]);
    await this.connection.close();
  }
}

/** An `elementId` means something only under a lock, so none leaves the adapter. */
function withoutRef({ a, b, kind, sources }: Link): Link {
  return { a, b, kind, sources };
}
