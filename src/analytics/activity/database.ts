import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import pLimit from 'p-limit';
import { openDuckDb } from '../../support/duckdb.js';
import { messageOf, Unavailable, UserError } from '../../support/errors.js';
import type { ActivitySettings } from './settings.js';
import { type Gate, Sql } from './sql.js';

/** A statement holds one of libuv's four threads until it ends. Two are left for writes, the store and files. */
const CONCURRENT_QUERIES = 2;
const INTERRUPT_EVERY_MS = 50;

const OUTAGE =
  /IO Error|Out of Memory Error|Could not (write|fsync) file|FATAL Error|database has been invalidated/;
const INVALIDATED = /FATAL Error|database has been invalidated/;

export interface ConnectionOptions {
  /** Interrupts the running statement, and refuses further ones. */
  signal?: AbortSignal;
}

/** One DuckDB file, and the connections to it. */
export class Database {
  private readonly queries = pLimit(CONCURRENT_QUERIES);
  private readonly sessions = new Map<AbortController, Promise<unknown>>();
  private broken = false;
  private closed = false;

  private constructor(
    private instance: Promise<DuckDBInstance>,
    private readonly reopen: () => Promise<DuckDBInstance>,
  ) {}

  static async open(file: string, settings: ActivitySettings): Promise<Database> {
    const open = (): Promise<DuckDBInstance> => openInstance(file, settings);
    return new Database(Promise.resolve(await open()), open);
  }

  /** A connection whose statements queue with those of other queries. */
  query<T>(work: (sql: Sql) => Promise<T>, options: ConnectionOptions = {}): Promise<T> {
    return this.session(work, this.queries, options.signal);
  }

  /** A connection that never waits behind a query, for the log's one writer. */
  direct<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.session(work, (statement) => statement());
  }

  /** Interrupts what is running. */
  async close(): Promise<void> {
    this.closed = true;
    for (const stop of this.sessions.keys()) stop.abort(closedError());
    await Promise.allSettled(this.sessions.values());
    await this.instance.then(closeInstance, () => {});
  }

  private async session<T>(work: (sql: Sql) => Promise<T>, gate: Gate, signal?: AbortSignal): Promise<T> {
    if (this.closed) throw closedError();
    signal?.throwIfAborted();
    const stop = new AbortController();
    const abort = (): void => stop.abort(signal?.reason);
    signal?.addEventListener('abort', abort);
    const done = this.connect().then((connection) => use(connection, work, gate, stop.signal));
    this.sessions.set(stop, done);
    try {
      return await done;
    } catch (error) {
      const message = messageOf(error);
      if (INVALIDATED.test(message)) this.broken = true;
      if (error instanceof Unavailable || !OUTAGE.test(message)) throw error;
      throw new Unavailable('activity', `The activity log failed: ${message.split('\n')[0]}`, {
        cause: error,
      });
    } finally {
      this.sessions.delete(stop);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** After a fatal error, such as a checkpoint on a full disk, DuckDB refuses everything until it is reopened. */
  private async connect(): Promise<DuckDBConnection> {
    if (this.broken && this.sessions.size === 0) {
      this.broken = false;
      this.instance = this.instance.then(closeInstance, () => {}).then(this.reopen);
      this.instance.catch(() => (this.broken = true));
    }
    return (await this.instance).connect();
  }
}

async function use<T>(
  connection: DuckDBConnection,
  work: (sql: Sql) => Promise<T>,
  gate: Gate,
  signal: AbortSignal,
): Promise<T> {
  // An interrupt that falls between preparing a statement and running it is lost, so it is repeated.
  let timer: NodeJS.Timeout | undefined;
  const interrupt = (): void => {
    timer = setInterval(() => connection.interrupt(), INTERRUPT_EVERY_MS);
  };
  signal.addEventListener('abort', interrupt);
  const unlessAborted: Gate = (statement) =>
    gate(() => {
      signal.throwIfAborted();
      return statement();
    });
  try {
    const result = await work(new Sql(connection, unlessAborted));
    // An interrupted stream ends early without an error.
    signal.throwIfAborted();
    return result;
  } catch (error) {
    signal.throwIfAborted();
    throw error;
  } finally {
    signal.removeEventListener('abort', interrupt);
    clearInterval(timer);
    connection.closeSync();
  }
}

async function openInstance(file: string, settings: ActivitySettings): Promise<DuckDBInstance> {
  try {
    return await openDuckDb(file, {
      // Its nested-loop form of ASOF is quadratic wherever it underestimates a table.
      asof_loop_join_threshold: '0',
      // Each checkpoint compresses the last row group of each table anew, and the default is one every 16 MiB.
      checkpoint_threshold: `${Math.min(64, Math.max(16, settings.memoryMegabytes >> 4))}MiB`,
      memory_limit: `${settings.memoryMegabytes}MiB`,
      ...(settings.threads === null ? {} : { threads: String(settings.threads) }),
    });
  } catch (error) {
    const message = messageOf(error);
    if (message.includes('Could not set lock')) {
      throw new Unavailable('activity', `Another process has ${file} open.`, { cause: error });
    }
    if (message.includes('No space left on device')) {
      throw new Unavailable('activity', `The disk under ${file} is full.`, { cause: error });
    }
    throw new UserError('activity_unreadable', `Cannot open the activity log: ${message}`, { cause: error });
  }
}

function closeInstance(instance: DuckDBInstance): void {
  instance.closeSync();
}

function closedError(): Unavailable {
  return new Unavailable('activity', 'The activity log is closed.');
}
