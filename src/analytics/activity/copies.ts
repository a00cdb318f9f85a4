import type { Meta } from './schema.js';
import type { Sql } from './sql.js';

const CONTENT = 'tags partner id action campaign channel keyword value ip user_agent age gender'.split(' ');
const SAME_CONTENT = CONTENT.map((column) => `events.${column} IS NOT DISTINCT FROM incoming.${column}`);

/** How the log's record of itself changes when it begins on a topic that may hold copies. */
export async function atReread(sql: Sql, meta: Meta): Promise<Pick<Meta, 'rereads' | 'copiesUntil'>> {
  const { newest } = await sql.one<{ newest: number | null }>(
    'SELECT max(record_time) AS newest FROM events',
  );
  return { rereads: meta.rereads + 1, copiesUntil: Math.max(newest ?? -1, meta.recordTimesSince) };
}

/**
 * Deletes from `incoming` what a mirror has brought again at another offset: an event with the content and the
 * record's timestamp of one that was stored before the latest reread. Identical records since then all count.
 * Call it after the tombstones are applied, which they have been to the stored events too.
 */
export async function dropCopies(
  sql: Sql,
  { rereads, recordTimesSince }: Meta,
  { first, last }: { first: number; last: number },
): Promise<void> {
  await sql.run(
    `DELETE FROM incoming WHERE record_time IS NOT NULL AND EXISTS (
       FROM events
       WHERE events.time BETWEEN $first AND $last AND events.time = incoming.time AND ${SAME_CONTENT.join(' AND ')}
         AND (
           events.rereads < $rereads AND events.record_time = incoming.record_time
           -- An earlier format kept no record's timestamp.
           OR events.rereads IS NULL AND incoming.record_time <= $recordTimesSince
         )
     )`,
    { first, last, rereads, recordTimesSince },
  );
}
