import type { Store } from '../../graph/store/store.js';
import { Unavailable } from '../../support/errors.js';
import type { Logger } from '../../support/log.js';
import { singleFlight } from '../../support/single-flight.js';
import type { Database } from './database.js';
import type { ImpressionCache } from './impression-cache.js';
import type { ImpressionFilter } from './impression-index.js';
import type { LogWriter } from './log-writer.js';
import { activityCutoff } from './retention.js';
import { sharedRuns } from './shared-runs.js';
import { eventsOf, type Subject } from './subject.js';

const FEED_PAGE_RECORDS = 10_000;

const MATCHES = `
  action = 'impression' AND time BETWEEN $first AND $last
  AND ($campaign IS NULL OR campaign = $campaign) AND ($partner IS NULL OR partner = $partner)`;

/** Counts one person's impressions: from memory where it can, and from DuckDB otherwise. */
export class ImpressionCounter {
  /** Up to here the feed holds no tombstone that the log lacks. */
  private checkedCursor = 0;
  /** Catches up only if the store has erased or expired something since the log last did. */
  readonly applyRemovals = sharedRuns(() => this.catchUpOnRemovals());

  constructor(
    private readonly database: Database,
    private readonly store: Store,
    private readonly cache: ImpressionCache,
    private readonly writer: LogWriter,
    private readonly logger?: Logger,
  ) {}

  /** Takes `who` while it is being looked up, so that the two trips to the store overlap. */
  async count(who: Promise<Subject> | Subject, filter: ImpressionFilter): Promise<number> {
    const [subject] = await Promise.all([who, this.applyRemovals()]);
    if ('keys' in subject) {
      const first = Math.max(filter.first, this.writer.meta.cutoff ?? -Infinity);
      const cached = this.cache.count(subject.keys, { ...filter, first });
      if (cached !== null) return cached;
      void this.warm();
    } else await this.writer.catchUp();

    const { relation, params } = eventsOf(subject);
    const values = { ...params, ...filter, campaign: filter.campaign ?? null };
    return this.database.query((sql) => sql.count(`${relation} WHERE ${MATCHES}`, values));
  }

  /** Loads the cache if it is empty. It never fails: counts come from DuckDB until a load succeeds. */
  readonly warm = singleFlight(async () => {
    if (!this.cache.wantsLoad) return;
    try {
      await this.database.query((sql) => this.cache.load(sql, this.writer.exclusively));
    } catch (error) {
      const level = error instanceof Unavailable ? 'debug' : 'warn';
      this.logger?.[level]({ err: error }, 'impressions could not be loaded into memory');
    }
  });

  /** The caller brings the members, so merges and splits can wait; only removals change an identifier's count. */
  private async catchUpOnRemovals(): Promise<void> {
    const { store, writer } = this;
    const [head, cutoff] = await Promise.all([store.backend.feedHead(), activityCutoff(store.backend)]);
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
