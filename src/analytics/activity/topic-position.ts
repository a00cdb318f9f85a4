import type { Bookmark } from '../../connectors/kafka/bookmarks.js';
import { partitionKey, type Position } from '../../connectors/kafka/records.js';
import type { TopicIdentity } from '../../connectors/kafka/topic-identity.js';
import type { Gap } from '../../connectors/kafka/topic-reader.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

export interface RecordedGap extends Gap {
  noticed: number;
}

/** Reading does not go on where it had stopped. */
export interface Break {
  gaps: RecordedGap[];
  /** The topics whose saved positions mean nothing any more. */
  replaced: string[];
  /** Where it goes on instead. */
  positions: Bookmark[];
  /** Whether records that were read may now come again, at other offsets. */
  isReread: boolean;
}

/** In the order of the table's columns. */
const BOOKMARK_FIELDS = {
  topic: 'VARCHAR',
  partition: 'INTEGER',
  offset: 'BIGINT',
  identity: 'VARCHAR',
  newest: 'BIGINT',
};

/** The next record to read in each partition. */
export function readOffsets(sql: Sql): Promise<Position[]> {
  return sql.all('SELECT topic, partition, next AS "offset" FROM topic_offsets ORDER BY topic, partition');
}

export async function readBookmarks(sql: Sql): Promise<Bookmark[]> {
  const rows = await sql.all<Position & { identity: string | null; newest: number | null }>(
    'SELECT topic, partition, next AS "offset", identity, newest FROM topic_offsets',
  );
  return rows.map(({ identity, newest, ...position }) => ({
    ...position,
    identity: identity === null ? undefined : (JSON.parse(identity) as TopicIdentity),
    newest: newest ?? undefined,
  }));
}

/** What a position leaves out stays as it was. */
export async function saveOffsets(sql: Sql, positions: readonly Bookmark[]): Promise<void> {
  if (positions.length === 0) return;
  const latest = new Map(positions.map((position) => [partitionKey(position), position]));
  const rows = [...latest.values()].map((row) => ({ ...row, identity: JSON.stringify(row.identity) }));
  await sql.run(
    `MERGE INTO topic_offsets
     USING ${rowsFrom('rows', BOOKMARK_FIELDS)} AS moved
     USING (topic, partition)
     WHEN MATCHED THEN UPDATE SET
       next = moved."offset", identity = coalesce(moved.identity, topic_offsets.identity),
       newest = coalesce(moved.newest, topic_offsets.newest)
     WHEN NOT MATCHED THEN INSERT`,
    { rows: jsonRows(rows) },
  );
}

export function readGaps(sql: Sql): Promise<RecordedGap[]> {
  return sql.all('SELECT topic, partition, expected, found, cause, noticed FROM topic_gaps ORDER BY noticed');
}

/** Records the gaps and moves past them, so that each is recorded once. */
export async function saveBreak(sql: Sql, { gaps, replaced, positions }: Break): Promise<void> {
  for (const gap of gaps) {
    await sql.run('INSERT INTO topic_gaps VALUES ($topic, $partition, $expected, $found, $noticed, $cause)', {
      ...gap,
    });
  }
  for (const topic of replaced) await sql.run('DELETE FROM topic_offsets WHERE topic = $topic', { topic });
  await saveOffsets(sql, positions);
}
