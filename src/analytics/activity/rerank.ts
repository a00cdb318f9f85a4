import { copyHolders, HOLDER_FIELDS, holdersOf, type Ranker, SELECT_HOLDERS } from './holders.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';
import { workList } from './work-list.js';

/** Orders and keys every event's identifiers again, after a change of rules or of store. */
export async function rerank(sql: Sql, ranker: Ranker): Promise<void> {
  const select = `SELECT former, ${SELECT_HOLDERS} FROM ${rowsFrom('rows', { former: 'VARCHAR[]', ...HOLDER_FIELDS })}`;
  await sql.run(`CREATE TEMP TABLE reranked AS ${select}`, { rows: '' });
  for await (const page of workList<{ identifiers: string[] }>(
    sql,
    'SELECT DISTINCT identifiers FROM events',
  )) {
    const rows = page.map(({ identifiers }) => ({ former: identifiers, ...holdersOf(identifiers, ranker) }));
    await sql.run(`INSERT INTO reranked ${select}`, { rows: jsonRows(rows) });
  }
  await sql.run(
    `UPDATE events SET ${copyHolders('reranked')} FROM reranked WHERE events.identifiers = reranked.former;
     DROP TABLE reranked`,
  );
}
