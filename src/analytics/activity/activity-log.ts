import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Bookmark } from '../../connectors/kafka/bookmarks.js';
import type { ParsedEvent } from '../../events/event.js';
import { bearsOnActivity } from '../../events/file-origin.js';
import type { Store } from '../../graph/store/store.js';
import type { Logger } from '../../support/log.js';
import { type ConnectionOptions, Database } from './database.js';
import { ImpressionCache } from './impression-cache.js';
import { ImpressionCounter } from './impression-counter.js';
import { LogWriter } from './log-writer.js';
import { prepareSchema } from './schema.js';
import { type ActivitySettings, activitySettings } from './settings.js';
import { sharedRuns } from './shared-runs.js';
import type { Sql } from './sql.js';
import type { Break } from './topic-position.js';

export const ACTIVITY_FILE = 'activity.duckdb';

export interface ActivityLogOptions {
  /** The data folder. */
  dir: string;
  store: Store;
  settings?: ActivitySettings;
  logger?: Logger;
}

/** Throws `Unavailable` while another process has the folder's log open. */
export async function openActivityLog(options: ActivityLogOptions): Promise<ActivityLog> {
  const { dir, store, settings = activitySettings.parse({}), logger } = options;
  await mkdir(dir, { recursive: true });
  const database = await Database.open(join(dir, ACTIVITY_FILE), settings);
  try {
    const cache = new ImpressionCache(settings.cachedImpressions);
    const meta = await database.direct(prepareSchema);
    const writer = new LogWriter(database, store, cache, meta, logger);
    const impressions = new ImpressionCounter(database, store, cache, writer, logger);
    return new ActivityLog(database, writer, impressions);
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** What people did, in DuckDB, following one store's people and tombstones. The tables are in `schema.ts`. */
export class ActivityLog {
  private pending: { events: ParsedEvent[][]; offsets: Bookmark[] } = { events: [], offsets: [] };

  /** Appends that wait together share a transaction, and so one flush to disk. */
  private readonly writePending = sharedRuns(() => {
    const { events, offsets } = this.pending;
    this.pending = { events: [], offsets: [] };
    return this.writer.append(events.flat(), offsets);
  });

  /** Takes in every merge, split, erasure and expiry that the store committed before the call. */
  readonly catchUp = sharedRuns(() => this.writer.catchUp());

  constructor(
    private readonly database: Database,
    private readonly writer: LogWriter,
    readonly impressions: ImpressionCounter,
  ) {}

  /** Random, and made once with the file: tells this log from any other. */
  get logId(): string {
    return this.writer.meta.logId;
  }

  /** True until its first event or catch-up. It then holds nothing to erase, and need not follow the store. */
  get unused(): boolean {
    return this.writer.meta.storeId === null;
  }

  /**
   * Resolves once the events' activity is durable, with the offsets. An event that came before is ignored, and a
   * later reading of a file's row replaces the earlier.
   */
  async append(events: readonly ParsedEvent[], offsets: readonly Bookmark[] = []): Promise<void> {
    const active = events.filter(bearsOnActivity);
    if (active.length === 0 && offsets.length === 0) return;
    this.pending.events.push(active);
    this.pending.offsets.push(...offsets);
    await this.writePending();
  }

  recordBreak(at: Break): Promise<void> {
    return this.writer.recordBreak(at);
  }

  /** Lends a connection, whose temporary tables end with `work`. Call `catchUp` first to have today's people. */
  withConnection<T>(work: (sql: Sql) => Promise<T>, options?: ConnectionOptions): Promise<T> {
    return this.database.query(work, options);
  }

  /**
   * Catches up, and then runs `work` in one transaction, so that all its queries see the same events and people.
   * DuckDB plans as if a table that was made inside the transaction were empty.
   */
  async read<T>(work: (sql: Sql) => Promise<T>, options?: ConnectionOptions): Promise<T> {
    await this.catchUp();
    return this.withConnection((sql) => sql.transaction(() => work(sql)), options);
  }

  /** The time of the newest activity, or null when there is none. */
  async newestTime(): Promise<number | null> {
    const { time } = await this.withConnection((sql) =>
      sql.one<{ time: number | null }>('SELECT max(time) AS time FROM events'),
    );
    return time;
  }

  /** Throws `Unavailable` while the file cannot be read. It does not wait behind reports. */
  async ping(): Promise<void> {
    await this.database.direct((sql) => sql.all('SELECT format FROM meta'));
  }

  /** Lets the write in hand finish, and interrupts queries. */
  async close(): Promise<void> {
    await this.writer.exclusively(() => Promise.resolve());
    await this.database.close();
  }
}
