import type { Sql } from '../../../src/analytics/activity/sql.js';

/** What takes each format back to the one before, from format 2 on. */
const WAYS_BACK = [
  'DROP TABLE files; DROP TABLE file_rows',
  `ALTER TABLE events DROP record_time; ALTER TABLE events DROP rereads;
   ALTER TABLE topic_offsets DROP identity; ALTER TABLE topic_offsets DROP newest; ALTER TABLE topic_gaps DROP cause;
   ALTER TABLE meta DROP rereads; ALTER TABLE meta DROP record_times_since; ALTER TABLE meta DROP copies_until`,
];

/** Leaves the log as an earlier version would have made it. Open it again before any other use. */
export async function toFormat(sql: Sql, format: number): Promise<void> {
  for (const wayBack of WAYS_BACK.slice(format - 1).reverse()) await sql.run(wayBack);
  await sql.run('UPDATE meta SET format = $format', { format });
}
