import pLimit from 'p-limit';
import type { Bookmark } from '../../connectors/kafka/bookmarks.js';
import type { ParsedEvent } from '../../events/event.js';
import { isReadAgain } from '../../events/file-origin.js';
import type { Store } from '../../graph/store/store.js';
import type { Logger } from '../../support/log.js';
import { appendedImpressions, appendEvents } from './append.js';
import { arrivingOf } from './arriving.js';
import type { Database } from './database.js';
import { withoutErasedRows } from './erased-rows.js';
import { expireRows } from './file-rows.js';
import type { ImpressionCache } from './impression-cache.js';
import { applyFeedPage, copyStore } from './members.js';
import { rankingOf } from './ordered-ids.js';
import { reorderIds } from './reorder.js';
import { atReread } from './copies.js';
import { replaceEarlierReadings } from './replace.js';
import { activityCutoff } from './retention.js';
import { type Meta, saveMeta } from './schema.js';
import type { Sql } from './sql.js';
import { type Break, saveBreak, saveOffsets } from './topic-position.js';

const FEED_PAGE_RECORDS = 50_000;

/** Makes every change to the log's own tables, one transaction at a time, and keeps the cache in step. */
export class LogWriter {
  /** Runs a task while no other is writing. */
  readonly exclusively = pLimit(1);

  constructor(
    private readonly database: Database,
    private readonly store: Store,
    private readonly cache: ImpressionCache,
    /** As last committed. */
    public meta: Meta,
    private readonly logger?: Logger,
  ) {}

  async append(events: readonly ParsedEvent[], offsets: readonly Bookmark[]): Promise<void> {
    // A row that is read again must meet the latest erasures. Otherwise people are left for the next reader to
    // fetch, which keeps them off the path of ingest.
    if (events.length > 0 && (!this.fitsStore() || events.some(isReadAgain))) await this.catchUp();
    await this.exclusively(async () => {
      const impressions = await this.commit({}, async (sql) => {
        await saveOffsets(sql, offsets);
        const { salt } = this.meta;
        const arriving = arrivingOf(await withoutErasedRows(sql, this.store, events), this.meta);
        const { fresh, lost } = await replaceEarlierReadings(sql, salt, arriving);
        if (fresh.length === 0) return lost;
        await appendEvents(sql, this.store, this.meta, fresh);
        return this.cache.active ? lost.concat(await appendedImpressions(sql)) : [];
      });
      this.cache.apply(impressions);
    });
  }

  recordBreak(at: Break): Promise<void> {
    return this.exclusively(async () => {
      const changes = at.isReread ? await this.database.direct((sql) => atReread(sql, this.meta)) : {};
      await this.commit(changes, (sql) => saveBreak(sql, at));
    });
  }

  /** Follows the store up to its latest commit at the time of the call. Appends can run between the pages. */
  async catchUp(): Promise<void> {
    const [head, cutoff] = await Promise.all([
      this.store.backend.feedHead(),
      activityCutoff(this.store.backend),
    ]);
    await this.exclusively(async () => {
      if (!this.fitsStore()) await this.resync();
      if (cutoff !== null && cutoff > (this.meta.cutoff ?? -Infinity)) await this.expire(cutoff);
    });
    let moved: boolean;
    do moved = await this.exclusively(() => this.followFeed());
    while (moved && this.meta.feedCursor < head);
  }

  /** Whether the stored keys, and the cursor, mean anything to this store under its rules. */
  fitsStore(): boolean {
    return this.meta.storeId === this.store.storeId && this.meta.ranking === rankingOf(this.store);
  }

  private async followFeed(): Promise<boolean> {
    const page = await this.store.readFeed(this.meta.feedCursor, FEED_PAGE_RECORDS);
    if (page.gap) {
      await this.resync();
      return true;
    }
    if (page.cursor === this.meta.feedCursor) return false;
    this.cache.apply(
      await this.commit({ feedCursor: page.cursor }, (sql) => applyFeedPage(sql, this.store, page)),
    );
    return true;
  }

  private async resync(): Promise<void> {
    const { storeId } = this.store;
    if (this.meta.storeId !== null) {
      const sameStore = this.meta.storeId === storeId;
      this.logger?.warn(
        { sameStore },
        'the activity log cannot go on from the change feed, and scans the store',
      );
    }
    const ranking = rankingOf(this.store);
    const changes: Partial<Meta> = { storeId, ranking };
    await this.commit(changes, async (sql) => {
      if (ranking !== this.meta.ranking) await reorderIds(sql, this.store);
      changes.feedCursor = await copyStore(sql, this.store);
    });
    this.cache.drop();
  }

  private async expire(cutoff: number): Promise<void> {
    await this.commit({ cutoff }, async (sql) => {
      await sql.run('DELETE FROM events WHERE time < $cutoff', { cutoff });
      await sql.run('DELETE FROM untimed WHERE time < $cutoff', { cutoff });
      await expireRows(sql, cutoff);
    });
  }

  /** One transaction, which also saves `changes` as they stand when `work` ends. */
  private async commit<T>(changes: Partial<Meta>, work: (sql: Sql) => Promise<T>): Promise<T> {
    try {
      const result = await this.database.direct((sql) =>
        sql.transaction(async () => {
          const result = await work(sql);
          if (Object.keys(changes).length > 0) await saveMeta(sql, { ...this.meta, ...changes });
          return result;
        }),
      );
      this.meta = { ...this.meta, ...changes };
      return result;
    } catch (error) {
      // A commit can fail after it reached the disk, and the cache would then lack it for good.
      this.cache.drop();
      throw error;
    }
  }
}
