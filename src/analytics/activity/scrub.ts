import type { Store } from '../../graph/store/store.js';
import { copyHolders, HOLDER_FIELDS, type Holders, holdersOf, SELECT_HOLDERS } from './holders.js';
import type { ImpressionChange } from './impression-index.js';
import { type Sighting, survivors } from './removal.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';
import { workList } from './work-list.js';

interface Suspect extends Sighting {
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
  const pages = workList<Suspect>(
    sql,
    `SELECT fingerprint::VARCHAR AS fingerprint, identifiers, partner, time, action, campaign FROM ${table}
     WHERE rowid IN (
       SELECT place FROM (SELECT rowid AS place, unnest(tags) AS tag FROM ${table}) JOIN ${tagTable} USING (tag)
     )`,
  );
  for await (const suspects of pages) {
    const ids = [...new Set(suspects.flatMap(({ identifiers }) => identifiers))];
    const entries = await store.entries(ids.map((id) => store.keyOf(id)));
    const tombstones = new Map(ids.map((id, index) => [id, entries[index]?.tombstones]));

    const altered: (Holders & { fingerprint: string })[] = [];
    for (const suspect of suspects) {
      const kept = survivors(suspect, (id) => tombstones.get(id));
      if (kept.length === suspect.identifiers.length) continue;
      const holders = holdersOf(kept, store);
      altered.push({ fingerprint: suspect.fingerprint, ...holders });

      const { action, time, campaign, partner, identifiers } = suspect;
      if (action !== 'impression' || kept[0] === identifiers[0]) continue;
      changes.push({ key: store.keyOf(identifiers[0]!), time, campaign, partner, count: -1 });
      if (kept.length > 0) changes.push({ key: holders.keys[0]!, time, campaign, partner, count: 1 });
    }
    await rewrite(sql, table, altered);
  }
  return changes;
}

/** Gives rows their new identifiers, and deletes those that have none. */
async function rewrite(sql: Sql, table: string, rows: readonly Holders[]): Promise<void> {
  const source = rowsFrom('rows', { fingerprint: 'UUID', ...HOLDER_FIELDS });
  const emptied = rows.filter(({ identifiers }) => identifiers.length === 0);
  const shortened = rows.filter(({ identifiers }) => identifiers.length > 0);
  if (emptied.length > 0) {
    await sql.run(
      `DELETE FROM ${table} USING ${source} AS gone WHERE ${table}.fingerprint = gone.fingerprint`,
      {
        rows: jsonRows(emptied),
      },
    );
  }
  if (shortened.length > 0) {
    await sql.run(
      `UPDATE ${table} SET ${copyHolders('altered')}
       FROM (SELECT fingerprint, ${SELECT_HOLDERS} FROM ${source}) AS altered
       WHERE ${table}.fingerprint = altered.fingerprint`,
      { rows: jsonRows(shortened) },
    );
  }
}
