import { hash } from 'node:crypto';
import { jsonRows, rowsFrom, type Sql } from '../activity/sql.js';
import type { Preparation } from './model/model.js';

/** Differs whenever the log's events, or whose they are, may have changed. */
export async function logVersion(sql: Sql): Promise<string> {
  const state = await sql.one(
    'SELECT log_id, store_id, feed_cursor, ranking, cutoff, (SELECT count(*) FROM events) AS events FROM meta',
  );
  return hash('sha256', JSON.stringify(state));
}

const RENAMING = { name: 'VARCHAR', renamed: 'VARCHAR' };

/**
 * Copies what lookalikes need of the log into a Parquet file, which the worker can read while the server holds the
 * log itself. It has personIds and no identifier. A row with no keyword is there for its age or gender.
 */
export async function writeSnapshot(sql: Sql, preparation: Preparation, path: string): Promise<void> {
  const { channels, campaignKeywords, appKeywords } = preparation;
  const renamings = (table: Record<string, string>): string =>
    jsonRows(Object.entries(table).map(([name, renamed]) => ({ name, renamed })));
  const allowed = channels
    ? `channel IN (SELECT name FROM ${rowsFrom('channels', { name: 'VARCHAR' })})`
    : 'true';
  await sql.run(
    `COPY (
       SELECT * FROM (
         SELECT
           person_id::UUID AS person, time, action = 'click' AS clicked,
           CASE WHEN id IS NOT NULL THEN hash(id) END AS message,
           CASE WHEN action IN ('impression', 'click') AND ${allowed}
                THEN coalesce(campaigns.renamed, apps.renamed, keyword) END AS keyword,
           age, gender
         FROM activity
         LEFT JOIN ${rowsFrom('campaigns', RENAMING)} AS campaigns ON campaigns.name = campaign
         LEFT JOIN ${rowsFrom('apps', RENAMING)} AS apps ON apps.name = keyword
       ) WHERE keyword IS NOT NULL OR age IS NOT NULL OR gender IS NOT NULL
     ) TO $path (FORMAT parquet, PRESERVE_ORDER false)`,
    {
      channels: jsonRows((channels ?? []).map((name) => ({ name }))),
      campaigns: renamings(campaignKeywords),
      apps: renamings(appKeywords),
      path,
    },
  );
}
