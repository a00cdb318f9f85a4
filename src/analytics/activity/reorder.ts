import { copyIds, ID_FIELDS, orderIds, type Ranker, SELECT_IDS } from './ordered-ids.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';
import { workList } from './work-list.js';

/** Orders and keys every event's identifiers again, after a change of rules or of store. */
export async function reorderIds(sql: Sql, ranker: Ranker): Promise<void> {
  const select = `SELECT former, ${SELECT_IDS} FROM ${rowsFrom('rows', { former: 'VARCHAR[]', ...ID_FIELDS })}`;
  await sql.run(`CREATE TEMP TABLE reordered AS ${select}`, { rows: '' });
  for await (const page of workList<{ identifiers: string[] }>(
    sql,
    'SELECT DISTINCT identifiers FROM events',
  )) {
    const rows = page.map(({ identifiers }) => ({ former: identifiers, ...orderIds(identifiers, ranker) }));
    await sql.run(`INSERT INTO reordered ${select}`, { rows: jsonRows(rows) });
  }
  await sql.run(
    `UPDATE events SET ${copyIds('reordered')} FROM reordered WHERE events.identifiers = reordered.former;
     DROP TABLE reordered`,
  );
}
