import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { type Counters, sumCounters } from '../../../identity/totals.js';
import { STATE_NOTE } from '../backend.js';
import { type Connection, PLAN_ONCE, type Run, type Transaction } from './connection.js';

export const TIMEOUT_MS = 30_000;
export const PATIENT_TIMEOUT_MS = 600_000;
const IDLE_MS = 600_000;

export interface WriterTransaction extends Transaction {
  /** The state note. It holds until the transaction ends. */
  state: string;
  addToTotals: (counters: Counters) => Promise<void>;
}

/**
 * Runs transactions one at a time. Each begins by locking a :Writer node of its own, which holds its share of the
 * totals and lets a change of state wait for it. So no node is written by all writers.
 */
export class WriterNode {
  private readonly owner = randomUUID();
  private isClaimed = false;
  private readonly oneAtATime = pLimit(1);

  constructor(private readonly connection: Connection) {}

  transaction<T>(timeout: number, work: (transaction: WriterTransaction) => Promise<T>): Promise<T> {
    return this.oneAtATime(async () => {
      for (;;) {
        const done = await this.connection.transaction(timeout, async (transaction) => {
          const locked = await this.lock(transaction);
          return locked && { result: await work(locked) };
        });
        if (done) return done.result;
        await this.claim();
      }
    });
  }

  /** Frees the node for the next process. If that fails, the node falls idle by itself. */
  async leave(): Promise<void> {
    await this.oneAtATime(() => {});
    if (!this.isClaimed) return;
    const { owner } = this;
    await this.connection
      .runOnce('MATCH (w:Writer {owner: $owner}) SET w.seen = 0', { owner })
      .catch(() => undefined);
  }

  /** Undefined if it has no node yet, or has been idle and lost it. */
  private async lock({ run, commit }: Transaction): Promise<WriterTransaction | undefined> {
    const [writer] = await run<[string, string, string]>(
      `${PLAN_ONCE} MATCH (w:Writer {owner: $owner}) USING SCAN w:Writer SET w.seen = timestamp()
       WITH w OPTIONAL MATCH (n:Note {name: $name}) USING INDEX n:Note(name)
       RETURN elementId(w), w.counters, n.value`,
      { owner: this.owner, name: STATE_NOTE },
    );
    if (!writer) return undefined;
    const [ref, share, state] = writer;
    const addToTotals = async (added: Counters): Promise<void> => {
      const counters = JSON.stringify(sumCounters([JSON.parse(share) as Counters, added]));
      await run(`${PLAN_ONCE} MATCH (w) WHERE elementId(w) = $in.ref SET w.counters = $in.counters`, {
        in: { ref, counters },
      });
    };
    return { run, commit, state, addToTotals };
  }

  /** :Writer nodes are reused, never deleted, so the totals are always their sum. */
  private async claim(): Promise<void> {
    const { owner } = this;
    const taken = await this.connection.run(
      `MATCH (w:Writer) WHERE w.seen < timestamp() - $idle
       WITH w LIMIT 1 SET w.owner = $owner, w.seen = timestamp() RETURN 1`,
      { owner, idle: IDLE_MS },
    );
    if (taken.length === 0) {
      await this.connection.run(`CREATE (:Writer {owner: $owner, seen: timestamp(), counters: '{}'})`, {
        owner,
      });
    }
    this.isClaimed = true;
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
