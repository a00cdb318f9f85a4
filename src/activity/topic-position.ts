import type { Sql } from './sql.js';

/** The next record to read in a partition. */
export interface TopicOffset {
  topic: string;
  partition: number;
  next: number;
}

/** The log went on at `found` instead of `expected`: the records between were gone, or the topic was made anew. */
export interface TopicGap {
  topic: string;
  partition: number;
  expected: number;
  found: number;
  noticed: number;
}

export function readOffsets(sql: Sql): Promise<TopicOffset[]> {
  return sql.all('SELECT topic, partition, next FROM topic_offsets ORDER BY topic, partition');
}

export async function saveOffset(sql: Sql, offset: TopicOffset): Promise<void> {
  const params = { ...offset };
  const updated = await sql.run(
    'UPDATE topic_offsets SET next = $next WHERE topic = $topic AND partition = $partition',
    params,
  );
  if (updated === 0) await sql.run('INSERT INTO topic_offsets VALUES ($topic, $partition, $next)', params);
}

export function readGaps(sql: Sql): Promise<TopicGap[]> {
  return sql.all('SELECT topic, partition, expected, found, noticed FROM topic_gaps ORDER BY noticed');
}

/** Records a gap and moves past it, so that it is recorded once. */
export async function saveGap(sql: Sql, gap: TopicGap): Promise<void> {
  await sql.run('INSERT INTO topic_gaps VALUES ($topic, $partition, $expected, $found, $noticed)', {
    ...gap,
  });
  await saveOffset(sql, { topic: gap.topic, partition: gap.partition, next: gap.found });
}
