import { partitionKey, type Position } from '../../connectors/kafka/records.js';
import type { Gap } from '../../connectors/kafka/topic-reader.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

export interface RecordedGap extends Gap {
  noticed: number;
}

/** The next record to read in each partition. */
export function readOffsets(sql: Sql): Promise<Position[]> {
  return sql.all('SELECT topic, partition, next AS "offset" FROM topic_offsets ORDER BY topic, partition');
}

export async function saveOffsets(sql: Sql, positions: readonly Position[]): Promise<void> {
  if (positions.length === 0) return;
  const latest = new Map(positions.map((position) => [partitionKey(position), position]));
  await sql.run(
    `MERGE INTO topic_offsets
     USING ${rowsFrom('rows', { topic: 'VARCHAR', partition: 'INTEGER', offset: 'BIGINT' })} AS moved
     USING (topic, partition)
     WHEN MATCHED THEN UPDATE SET next = moved."offset" WHEN NOT MATCHED THEN INSERT`,
    { rows: jsonRows([...latest.values()]) },
  );
}

export function readGaps(sql: Sql): Promise<RecordedGap[]> {
  return sql.all('SELECT topic, partition, expected, found, noticed FROM topic_gaps ORDER BY noticed');
}

/** Records a gap and moves past it, so that it is recorded once. */
export async function saveGap(sql: Sql, gap: RecordedGap): Promise<void> {
  await sql.run('INSERT INTO topic_gaps VALUES ($topic, $partition, $expected, $found, $noticed)', {
    ...gap,
  });
  await saveOffsets(sql, [{ topic: gap.topic, partition: gap.partition, offset: gap.found }]);
}
