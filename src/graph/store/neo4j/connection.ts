import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type Driver, Neo4jError, type QueryResult, type Session } from 'neo4j-driver';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import { TooLarge } from '../backend.js';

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

/** Another transaction got in the way. Nothing was written, and trying again will do. */
export class Conflict extends Error {}

const CONFLICT =
  /DeadlockDetected|ConstraintValidationFailed|EntityNotFound|Outdated|LockAcquisitionTimeout|Schema\.(Equivalent|.*AlreadyExists)/;
const TOO_LARGE = /OutOfMemory|MemoryLimit|TransactionTimedOut|LockClientStopped|Transaction\.Terminated/;
const OUR_FAULT = /^Neo\.ClientError\.Statement\./;
const MAX_ATTEMPTS = 50;

/**
 * The driver, with its errors sorted into ours. Its own retries are not used: they wait a second after a deadlock,
 * repeat a batch that is too large, and hide an outage for half a minute.
 */
export class Connection {
  private readonly driver: Driver;
  private readonly database: string;

  constructor({ uri, username, password, database = 'neo4j' }: Neo4jLocation) {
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
  readonly run: Run = (statement, parameters) =>
    this.inSession(async (session) => rowsOf(await session.run(statement, parameters)));

  /** Rolls back unless `work` commits. After `timeout` ms the server does, which frees a frozen client's locks. */
  transaction<T>(timeout: number, work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.inSession((session) => {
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

  /** Every session is a write session, so that in a cluster reads go to the leader and are never stale. */
  private inSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return retryConflicts(async () => {
      const session = this.driver.session({ database: this.database });
      try {
        return await work(session);
      } catch (error) {
        throw translate(error);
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

/** The server's messages can quote stored values, so only the codes of its errors are passed on. */
function translate(error: unknown): unknown {
  if (!(error instanceof Neo4jError)) return error;
  const { code } = error;
  if (CONFLICT.test(code)) return new Conflict(code);
  if (TOO_LARGE.test(code)) return new TooLarge(code);
  if (OUR_FAULT.test(code)) return error;
  if (/Security\.(Unauthorized|CredentialsExpired|Forbidden)/.test(code)) {
    return new UserError('neo4j_refused', `Neo4j refused NEO4J_USERNAME and NEO4J_PASSWORD (${code}).`);
  }
  if (code.endsWith('DatabaseNotFound')) {
    return new UserError('neo4j_refused', 'Neo4j has no database with the name in NEO4J_DATABASE.');
  }
  const isFromServer = code.startsWith('Neo.');
  const detail = isFromServer ? code : (/E[A-Z]{4,}.*/.exec(error.message)?.[0] ?? error.message);
  return new Unavailable('store', `Neo4j is not available: ${detail}`);
}
