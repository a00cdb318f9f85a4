import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type Driver, type Session } from 'neo4j-driver';

/** Its list stays in Neo4j's memory for as long as its rows are not fetched. */
const LARGE_READ =
  'UNWIND range(1, $rows) AS n WITH collect(toString(n)) AS texts UNWIND texts AS text RETURN text';
const HOLD_MS = 600_000;

/** Somebody else on the same Neo4j: an analyst with large reads, or an administrator who ends transactions. */
export class OtherTenant {
  private readonly driver: Driver;

  constructor(uri: string) {
    this.driver = neo4j.driver(uri, undefined, { maxConnectionPoolSize: 1000 });
  }

  /** Keeps the transactions' shared memory pool full while `during` runs. For a pool of up to about 200 MB. */
  async fillingMemory<T>(during: () => Promise<T>): Promise<T> {
    const reads: Session[] = [];
    const hold = async (rows: number): Promise<boolean> => {
      const session = this.driver.session({ database: 'neo4j', fetchSize: 1 });
      try {
        const result = session.beginTransaction({ timeout: HOLD_MS }).run(LARGE_READ, { rows: BigInt(rows) });
        await result[Symbol.asyncIterator]().next();
        reads.push(session);
        return true;
      } catch (error) {
        await session.close().catch(() => {});
        if (!/OutOfMemory/.test((error as { code: string }).code)) throw error;
        return false;
      }
    };
    try {
      for (const rows of [100_000, 1000]) while (await hold(rows));
      // What the service had in hand comes free later.
      return await this.repeating(() => hold(1000), 50, during);
    } finally {
      await Promise.all(reads.map((session) => session.close().catch(() => {})));
    }
  }

  /** Ends every other transaction, again and again while `during` runs, and gives how many. */
  async terminating(during: () => Promise<unknown>, everyMs = 20): Promise<number> {
    let ended = 0;
    await this.repeating(async () => void (ended += await this.terminate()), everyMs, during);
    return ended;
  }

  /** Ends the other transactions whose status starts so, and gives how many. */
  async terminate(status = ''): Promise<number> {
    const { records } = await this.driver.executeQuery(
      `SHOW TRANSACTIONS YIELD transactionId AS id, status, metaData
       WHERE metaData.tenant IS NULL AND status STARTS WITH $status
       TERMINATE TRANSACTIONS id YIELD message WHERE message = 'Transaction terminated.' RETURN id`,
      { status },
      { database: 'neo4j', transactionConfig: { timeout: HOLD_MS, metadata: { tenant: 'other' } } },
    );
    return records.length;
  }

  /** Holds the locks that a statement takes while `during` runs. */
  async locking<T>(statement: string, during: () => Promise<T>): Promise<T> {
    const session = this.driver.session({ database: 'neo4j' });
    try {
      await session.beginTransaction({ timeout: HOLD_MS, metadata: { tenant: 'other' } }).run(statement);
      return await during();
    } finally {
      await session.close();
    }
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  private async repeating<T>(step: () => Promise<unknown>, everyMs: number, during: () => Promise<T>) {
    let isDone = false;
    const repeat = async () => {
      while (!isDone) await step().then(() => sleep(everyMs));
    };
    const [result] = await Promise.all([during().finally(() => (isDone = true)), repeat()]);
    return result;
  }
}
