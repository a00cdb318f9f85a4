import {
  type ImpressionChange,
  type ImpressionFilter,
  type ImpressionGroup,
  ImpressionIndex,
} from './impression-index.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

/** A load leaves the rest of the index for new impressions. */
const LOADED_SHARE = 0.75;
const IMPRESSIONS = "events WHERE action = 'impression' AND time >= $horizon";

/**
 * The newest impressions, in memory. DuckDB takes milliseconds to find one person's, and longer while a report has
 * its threads; an ad server can't wait for that.
 */
export class ImpressionCache {
  private index: ImpressionIndex | null = null;
  /** The index is complete from this time on. Null until it is loaded. */
  private horizon: number | null = null;

  constructor(private readonly capacity: number) {}

  /** Whether it is loaded or loading, and so must be told of every commit. */
  get active(): boolean {
    return this.index !== null;
  }

  get wantsLoad(): boolean {
    return this.capacity > 0 && this.index === null;
  }

  /** Null when the answer is not in memory. */
  count(keys: readonly string[], filter: ImpressionFilter): number | null {
    const { index, horizon } = this;
    if (!index || horizon === null || filter.first < horizon) return null;
    return keys.reduce((sum, key) => sum + index.count(key, filter), 0);
  }

  apply(changes: readonly ImpressionChange[]): void {
    for (const change of changes) this.index?.apply(change);
    if (this.index?.overflowed) this.drop();
  }

  drop(): void {
    this.index = this.horizon = null;
  }

  /** `betweenCommits` runs its argument while nothing is being written: earlier commits are read, later ones applied. */
  async load(sql: Sql, betweenCommits: (step: () => Promise<void>) => Promise<void>): Promise<void> {
    const index = new ImpressionIndex(this.capacity);
    try {
      await sql.transaction(async () => {
        await betweenCommits(async () => {
          // A transaction's snapshot is taken at its first read.
          await sql.connection.run('FROM meta');
          this.index = index;
          this.horizon = null;
        });
        const horizon = await horizonFor(sql, Math.floor(this.capacity * LOADED_SHARE));
        await readImpressions(sql, horizon, index);
        if (this.index === index) this.horizon = horizon;
        if (index.overflowed) this.drop();
      });
    } catch (error) {
      this.drop();
      throw error;
    }
  }
}

/** The earliest whole minute since which there are at most `limit` impressions. */
async function horizonFor(sql: Sql, limit: number): Promise<number> {
  const { horizon } = await sql.one<{ horizon: number | null }>(
    `SELECT max(minute + 1) * 60000 AS horizon FROM (
       SELECT floor(time / 60000)::BIGINT AS minute, sum(count(*)) OVER (ORDER BY minute DESC) AS since
       FROM events WHERE action = 'impression' GROUP BY minute
     ) WHERE since > $limit`,
    { limit },
  );
  return horizon ?? Number.MIN_SAFE_INTEGER;
}

async function readImpressions(sql: Sql, horizon: number, index: ImpressionIndex): Promise<void> {
  const groups = await sql.all<ImpressionGroup>(`SELECT DISTINCT campaign, partner FROM ${IMPRESSIONS}`, {
    horizon,
  });
  const result = await sql.open(
    `SELECT (identifier_tag >> 32)::UINTEGER, (identifier_tag & 4294967295)::UINTEGER, time::DOUBLE, number
     FROM (FROM ${IMPRESSIONS}) AS shown
     JOIN ${rowsFrom('groups', { campaign: 'VARCHAR', partner: 'VARCHAR', number: 'INTEGER' })} AS known
       ON shown.campaign IS NOT DISTINCT FROM known.campaign AND shown.partner IS NOT DISTINCT FROM known.partner`,
    { horizon, groups: jsonRows(groups.map((group) => ({ ...group, number: index.groupNumber(group) }))) },
  );
  for await (const chunk of result) {
    const [highs, lows, times, numbers] = chunk.getColumns() as [number[], number[], number[], number[]];
    for (let row = 0; row < highs.length; row++)
      index.add(highs[row]!, lows[row]!, times[row]!, numbers[row]!);
  }
}
