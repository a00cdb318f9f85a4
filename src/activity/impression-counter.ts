import type { Store } from '../store/store.js';
import { Unavailable } from '../support/errors.js';
import type { Logger } from '../support/log.js';
import type { Database } from './database.js';
import type { ImpressionCache } from './impression-cache.js';
import type { ImpressionFilter } from './impression-index.js';
import type { LogWriter } from './log-writer.js';
import { activityCutoff } from './retention.js';
import { tagOf } from './schema.js';
import { jsonRows, rowsFrom } from './sql.js';
import { sharedRuns } from './turns.js';

const FEED_PAGE_RECORDS = 10_000;

const MATCHES = `
  action = 'impression' AND time BETWEEN $first AND $last
  AND ($campaign IS NULL OR campaign = $campaign) AND ($partner IS NULL OR partner = $partner)`;

/** Counts one person's impressions: from memory where it can, and from DuckDB otherwise. */
export class ImpressionCounter {
  private loading: Promise<void> | null = null;
  /** Up to here the feed holds no tombstone that the log lacks. */
  private checkedCursor = 0;
  private readonly applyRemovals = sharedRuns(() => this.catchUpOnRemovals());

  constructor(
    private readonly database: Database,
    private readonly store: Store,
    private readonly cache: ImpressionCache,
    private readonly writer: LogWriter,
    private readonly logger?: Logger,
  ) {}

  /** The impressions whose strongest identifier has one of these distinct keys. */
  async ofKeys(keys: readonly string[], filter: ImpressionFilter): Promise<number> {
    await this.applyRemovals();
    const first = Math.max(filter.first, this.writer.meta.cutoff ?? -Infinity);
    const cached = this.cache.count(keys, { ...filter, first });
    if (cached !== null) return cached;

    void this.warm();
    const tags = `SELECT ${tagOf('key')} FROM ${rowsFrom('keys', { key: 'VARCHAR' })}`;
    return this.query(
      `events WHERE identifier_tag IN (${tags})`,
      filter,
      jsonRows(keys.map((key) => ({ key }))),
    );
  }

  /** For a person with too many members to list. */
  async ofPerson(personId: string, filter: ImpressionFilter): Promise<number> {
    await this.writer.catchUp();
    return this.query(`activity WHERE person_tag = ${tagOf('$keys')}`, filter, personId);
  }

  /** Loads the cache if it is empty. It never fails: counts come from DuckDB until a load succeeds. */
  warm(): Promise<void> {
    if (!this.loading && this.cache.wantsLoad) {
      this.loading = this.database
        .query((sql) => this.cache.load(sql, this.writer.exclusively))
        .catch((error: unknown) => {
          const level = error instanceof Unavailable ? 'debug' : 'warn';
          this.logger?.[level]({ err: error }, 'impressions could not be loaded into memory');
        })
        .finally(() => (this.loading = null));
    }
    return this.loading ?? Promise.resolve();
  }

  private async query(rows: string, filter: ImpressionFilter, keys: string): Promise<number> {
    const params = { ...filter, campaign: filter.campaign ?? null, keys };
    const { count } = await this.database.query((sql) =>
      sql.one<{ count: number }>(`SELECT count(*) AS count FROM ${rows} AND ${MATCHES}`, params),
    );
    return count;
  }

  /** The caller brings the members, so merges and splits can wait; only removals change an identifier's count. */
  private async catchUpOnRemovals(): Promise<void> {
    const { store, writer } = this;
    const [head, cutoff] = await Promise.all([store.feedHead(), activityCutoff(store)]);
    const expired = cutoff !== null && cutoff > (writer.meta.cutoff ?? -Infinity);
    if (expired || !writer.fitsStore() || (await this.mayLackTombstones(head))) {
      await writer.catchUp();
      this.checkedCursor = writer.meta.feedCursor;
    }
  }

  private async mayLackTombstones(head: number): Promise<boolean> {
    const from = Math.max(this.checkedCursor, this.writer.meta.feedCursor);
    if (from === head) return false;
    const page = await this.store.readFeed(from, FEED_PAGE_RECORDS);
    if (page.gap || page.tombstones.length > 0 || page.cursor < head) return true;
    this.checkedCursor = page.cursor;
    return false;
  }
}
