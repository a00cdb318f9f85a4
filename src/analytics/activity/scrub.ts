import type { Store } from '../../graph/store/store.js';
import type { ImpressionChange } from './impression-index.js';
import { copyIds, ID_FIELDS, type OrderedIds, orderIds, SELECT_IDS } from './ordered-ids.js';
import { type Sighting, survivors } from './removal.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';
import { workList } from './work-list.js';

interface AffectedEvent extends Sighting {
  fingerprint: string;
  action: string | null;
  campaign: string | null;
}

/**
 * Applies tombstones to the rows of `table` that hold a tag from `tagTable`, and tells what became of impressions.
 * The tombstones come from the store, since an opt-out that the feed or this log still shows may have been lifted.
 */
export async function scrub(
  sql: Sql,
  store: Store,
  table: 'events' | 'incoming',
  tagTable: 'tombstoned' | 'newly_tombstoned',
): Promise<ImpressionChange[]> {
  const changes: ImpressionChange[] = [];
  const pages = workList<AffectedEvent>(
    sql,
    `SELECT fingerprint::VARCHAR AS fingerprint, identifiers, partner, time, action, campaign FROM ${table}
     WHERE rowid IN (
       SELECT place FROM (SELECT rowid AS place, unnest(tags) AS tag FROM ${table}) JOIN ${tagTable} USING (tag)
     )`,
  );
  for await (const events of pages) {
    const ids = [...new Set(events.flatMap(({ identifiers }) => identifiers))];
    const entries = await store.backend.entries(ids.map((id) => store.keyOf(id)));
    const tombstones = new Map(ids.map((id, index) => [id, entries[index]?.tombstones]));

    const altered: (OrderedIds & { fingerprint: string })[] = [];
    for (const event of events) {
      const kept = survivors(event, (id) => tombstones.get(id));
      if (kept.length === event.identifiers.length) continue;
      const ordered = orderIds(kept, store);
      altered.push({ fingerprint: event.fingerprint, ...ordered });

      const { action, time, campaign, partner, identifiers } = event;
      if (action !== 'impression' || kept[0] === identifiers[0]) continue;
      changes.push({ key: store.keyOf(identifiers[0]!), time, campaign, partner, count: -1 });
      if (kept.length > 0) changes.push({ key: ordered.keys[0]!, time, campaign, partner, count: 1 });
    }
    await rewrite(sql, table, altered);
  }
  return changes;
}

/** Gives rows their new identifiers, and deletes those that have none. */
async function rewrite(sql: Sql, table: string, rows: readonly OrderedIds[]): Promise<void> {
  const source = rowsFrom('rows', { fingerprint: 'UUID', ...ID_FIELDS });
  const emptied = rows.filter(({ identifiers }) => identifiers.length === 0);
  const shortened = rows.filter(({ identifiers }) => identifiers.length > 0);
  if (emptied.length > 0) {
    await sql.run(
      `DELETE FROM ${table} USING ${source} AS gone WHERE ${table}.fingerprint = gone.fingerprint`,
      { rows: jsonRows(emptied) },
    );
  }
  if (shortened.length > 0) {
    await sql.run(
      `UPDATE ${table} SET ${copyIds('altered')}
       FROM (SELECT fingerprint, ${SELECT_IDS} FROM ${source}) AS altered
       WHERE ${table}.fingerprint = altered.fingerprint`,
      { rows: jsonRows(shortened) },
    );
  }
}
