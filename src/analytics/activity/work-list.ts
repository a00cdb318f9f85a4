import type { Sql } from './sql.js';

const PAGE_ROWS = 20_000;

/** Runs a query once and gives its rows in pages. Unlike a stream, it lets the connection write between them. */
export async function* workList<Row>(sql: Sql, query: string): AsyncGenerator<Row[]> {
  await sql.run(`CREATE TEMP TABLE work_list AS SELECT row_number() OVER () AS place, * FROM (${query})`);
  for (let done = 0; ; done += PAGE_ROWS) {
    const rows = await sql.all<Row>('FROM work_list WHERE place > $done AND place <= $last', {
      done,
      last: done + PAGE_ROWS,
    });
    if (rows.length > 0) yield rows;
    if (rows.length < PAGE_ROWS) break;
  }
  await sql.run('DROP TABLE work_list');
}
