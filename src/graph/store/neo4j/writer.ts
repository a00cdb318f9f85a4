import { randomInt, randomUUID } from 'node:crypto';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import pLimit from 'p-limit';
import { answer, type Commit, type Plan } from '../../../identity/plan/plan.js';
import { type Counters, sumCounters } from '../../../identity/totals.js';
import { Unavailable } from '../../../support/errors.js';
import { STATE_NOTE, type TransactOptions } from '../backend.js';
import { parseState } from '../state.js';
import { type Connection, PLAN_ONCE, type Run, type Transaction } from './connection.js';
import { writeCorrections } from './corrections.js';
import { appendToFeed } from './feed.js';
import { LockedReads } from './locked-reads.js';
import { PersonCache } from './person-cache.js';
import { writeGraph } from './writes.js';

const TIMEOUT_MS = 30_000;
const PATIENT_TIMEOUT_MS = 600_000;
const IDLE_WRITER_MS = 600_000;

/**
 * This process's transactions, one at a time. Each begins by locking a :Writer node of its own, which holds
 * its share of the totals and lets a change of state wait for it. So no node is written by all writers.
 */
export class Neo4jWriter {
  private readonly owner = randomUUID();
  private readonly cache = new PersonCache();
  private transactions = 0;
  private generation: number | undefined;
  private readonly oneAtATime = pLimit(1);

  constructor(private readonly connection: Connection) {}

  transact<Result extends Commit>(
    start: (state: string) => Plan<Result>,
    options: TransactOptions,
  ): Promise<Result> {
    return this.oneAtATime(() => this.commit(start, options.patient ? PATIENT_TIMEOUT_MS : TIMEOUT_MS));
  }

  /** Frees the :Writer node for the next process. If that fails, the node falls idle by itself. */
  async leave(): Promise<void> {
    await this.oneAtATime(() => {});
    if (this.generation === undefined) return;
    const { owner } = this;
    await this.connection
      .run('MATCH (w:Writer {owner: $owner}) SET w.seen = 0', { owner })
      .catch(() => undefined);
  }

  private async commit<Result extends Commit>(
    start: (state: string) => Plan<Result>,
    timeout: number,
  ): Promise<Result> {
    try {
      for (;;) {
        const result = await this.connection.transaction(timeout, (transaction) =>
          this.attempt(transaction, start),
        );
        if (result) return result;
        await this.claimWriterNode();
      }
    } catch (error) {
      // The server may come back from a backup, in which old revisions mean something else.
      if (error instanceof Unavailable) this.cache.clear();
      throw error;
    } finally {
      this.cache.trim();
    }
  }

  /** Undefined if this process has no :Writer node. */
  private async attempt<Result extends Commit>(
    { run, commit }: Transaction,
    start: (state: string) => Plan<Result>,
  ): Promise<Result | undefined> {
    const [writer] = await run<[string, string, string]>(
      `${PLAN_ONCE} MATCH (w:Writer {owner: $owner}) USING SCAN w:Writer SET w.seen = timestamp()
       WITH w OPTIONAL MATCH (n:Note {name: $name}) USING INDEX n:Note(name)
       RETURN elementId(w), w.counters, n.value`,
      { owner: this.owner, name: STATE_NOTE },
    );
    if (!writer) return undefined;
    const [writerRef, counters, state] = writer;
    const { generation } = parseState(state);
    if (generation !== this.generation) this.cache.clear();
    this.generation = generation;

    const reads = new LockedReads(run, this.cache, ++this.transactions);
    const plan = start(state);
    let step = plan.next();
    while (!step.done) step = plan.next(await answer(reads, step.value));
    const result = step.value;

    if (result.entries.length + result.links.length === 0 && Object.keys(result.counters).length === 0) {
      // Nothing new: rolling back leaves even the revisions as they were.
      return result;
    }
    const firstRevision = randomInt(1, 2 ** 35);
    const [refs] = await Promise.all([
      writeGraph(run, result, (key) => this.cache.node(key)?.ref, firstRevision),
      writeCorrections(run, result.corrections),
      result.feed && appendToFeed(run, result.feed),
      run(`${PLAN_ONCE} MATCH (w) WHERE elementId(w) = $in.writerRef SET w.counters = $in.counters`, {
        in: {
          writerRef,
          counters: JSON.stringify(sumCounters([JSON.parse(counters) as Counters, result.counters])),
        },
      }),
    ]);

    // The cache is brought up to date while the server commits, and so is worthless if that fails.
    const updateCache = async (): Promise<void> => {
      await yieldToOthers();
      for (const person of reads.people) person.revision += 1;
      this.cache.apply(result, refs, firstRevision, this.transactions);
    };
    for (const outcome of await Promise.allSettled([commit(), updateCache()])) {
      if (outcome.status === 'fulfilled') continue;
      this.cache.clear();
      throw outcome.reason;
    }
    return result;
  }

  /** :Writer nodes are reused, never deleted, so the totals are always their sum. */
  private async claimWriterNode(): Promise<void> {
    const { owner } = this;
    const taken = await this.connection.run(
      `MATCH (w:Writer) WHERE w.seen < timestamp() - $idle
       WITH w LIMIT 1 SET w.owner = $owner, w.seen = timestamp() RETURN 1`,
      { owner, idle: IDLE_WRITER_MS },
    );
    if (taken.length > 0) return;
    await this.connection.run(`CREATE (:Writer {owner: $owner, seen: timestamp(), counters: '{}'})`, {
      owner,
    });
  }
}

export async function readCounters(run: Run): Promise<Counters> {
  const rows = await run<[string | null]>('MATCH (w:Writer) RETURN w.counters');
  return sumCounters(rows.map(([counters]) => JSON.parse(counters ?? '{}') as Counters));
}

/** Takes each :Writer node's lock in turn, which waits out the transaction on it. */
export async function awaitWriters(run: Run): Promise<void> {
  for (const [ref] of await run<[string]>('MATCH (w:Writer) RETURN elementId(w)')) {
    await run('MATCH (w:Writer) WHERE elementId(w) = $ref SET w.seen = w.seen', { ref });
  }
}
