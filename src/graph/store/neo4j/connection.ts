import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type Driver, type QueryResult, type Session } from 'neo4j-driver';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import { type RetryOptions, waitOutBusy } from '../../../support/retry.js';
import { TooLarge } from '../backend.js';
import { Conflict, translate } from './errors.js';

export interface Neo4jLocation {
  uri: string;
  username?: string;
  password?: string;
  database?: string;
}

/** Runs a statement and gives its rows, each a list of columns. The caller states their type. */
export type Run = <Row extends unknown[]>(statement: string, parameters?: object) => Promise<Row[]>;

/**
 * Starts a statement whose plan is the same for a graph of any size. Neo4j would plan it again whenever the graph has
 * grown by much, and a commit would wait for that once for each of its statements.
 */
export const PLAN_ONCE = 'CYPHER replan=skip';

export interface Transaction {
  run: Run;
  commit: () => Promise<void>;
}

const MAX_ATTEMPTS = 50;

/**
 * The driver, with its errors sorted into ours. Its own retries are not used: they wait a second after a deadlock,
 * repeat a batch that is too large, and hide an outage for half a minute.
 */
export class Connection {
  /** The driver follows a routing table, and not only the one address. */
  readonly isRouted: boolean;
  private readonly driver: Driver;
  private readonly database: string;
  private wasFound = false;

  /** With `patience`, it waits while Neo4j is busy. Without, its callers do. */
  constructor(
    { uri, username, password, database = 'neo4j' }: Neo4jLocation,
    private readonly patience?: RetryOptions,
  ) {
    this.isRouted = /^\s*neo4j/i.test(uri);
    this.database = database;
    try {
      this.driver = neo4j.driver(
        uri,
        password ? neo4j.auth.basic(username ?? 'neo4j', password) : undefined,
        {
          disableLosslessIntegers: true,
          connectionTimeout: 5000,
          connectionAcquisitionTimeout: 10_000,
          telemetryDisabled: true,
          fetchSize: -1,
        },
      );
    } catch (cause) {
      throw new UserError('bad_neo4j_uri', `NEO4J_URI is not usable: ${messageOf(cause)}`, { cause });
    }
  }

  /** One statement in a transaction of its own. */
  readonly run: Run = <Row extends unknown[]>(statement: string, parameters?: object) =>
    this.waitOutBusy(async () => (await this.runOnce<Row>(statement, parameters)).rows);

  /** The same with no patience. The server answers only once it has the commits that `bookmarks` name. */
  runOnce<Row extends unknown[]>(
    statement: string,
    parameters?: object,
    bookmarks?: string[],
  ): Promise<{ rows: Row[]; bookmarks: string[] }> {
    return this.inSession({ bookmarks }, async (session) => ({
      rows: rowsOf<Row>(await session.run(statement, parameters)),
      bookmarks: session.lastBookmarks(),
    }));
  }

  /** Repeats `work` as far as the patience goes. Work that `canShrink` is left to do that when it is too large. */
  waitOutBusy<T>(work: () => Promise<T>, { canShrink = false } = {}): Promise<T> {
    if (!this.patience) return work();
    return waitOutBusy(work, { ...this.patience, unless: (error) => canShrink && error instanceof TooLarge });
  }

  /** Rolls back unless `work` commits. After `timeout` ms the server does, which frees a frozen client's locks. */
  transaction<T>(timeout: number, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.inSession({ timeout }, (session) => {
      const transaction = session.beginTransaction({ timeout });
      // Statements are pipelined, and those behind a failed one only say that it failed.
      let first: unknown;
      const fail = (error: unknown): never => {
        throw (first ??= error);
      };
      return work({
        run: async (statement, parameters) =>
          rowsOf(await transaction.run(statement, parameters).catch(fail)),
        commit: () => transaction.commit().catch(fail),
      });
    });
  }

  close(): Promise<void> {
    return this.driver.close();
  }

  /** Every session is a write session, so that in a cluster reads go to the leader (see `fresh-reads.ts`). */
  private inSession<T>(
    { bookmarks, timeout = Infinity }: { bookmarks?: string[]; timeout?: number },
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    return retryConflicts(async () => {
      const session = this.driver.session({ database: this.database, bookmarks });
      const deadline = performance.now() + timeout;
      try {
        const result = await work(session);
        this.wasFound = true;
        return result;
      } catch (error) {
        throw translate(error, { isLate: performance.now() >= deadline, wasFound: this.wasFound });
      } finally {
        await session.close().catch(() => undefined);
      }
    });
  }
}

export async function retryConflicts<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
      if (attempt === MAX_ATTEMPTS) {
        throw new Unavailable(
          'store',
          `Neo4j is too contended (${error.message}). If this lasts, run \`devicegraph verify\`.`,
        );
      }
    }
    await sleep(Math.random() * 5 * attempt);
  }
}

function rowsOf<Row>({ records }: QueryResult): Row[] {
  return records.map((record) => [...record.values()] as Row);
}
