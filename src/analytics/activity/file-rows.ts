/** The table `file_rows`: which reading of each file's row the log holds, so that a later one can replace it. */
import { hash } from 'node:crypto';
import type { FileOrigin } from '../../events/file-origin.js';
import type { Arriving } from './arriving.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

export type ArrivingRow = Arriving & { origin: FileOrigin };

export function isFileRow(arriving: Arriving): arriving is ArrivingRow {
  return arriving.origin !== null;
}

const SELECT_ROWS = `
  SELECT position, number AS file, line, member, reading, time, fingerprint
  FROM ${rowsFrom('rows', {
    position: 'INTEGER',
    number: 'INTEGER',
    line: 'BIGINT',
    member: 'VARCHAR',
    reading: 'BIGINT',
    time: 'BIGINT',
    fingerprint: 'UUID',
  })}`;

const EARLIER = 'held.file = arrived.file AND held.line = arrived.line AND held.reading < arrived.reading';

const IN_BOUNDS = 'held.file BETWEEN $firstFile AND $lastFile AND held.line BETWEEN $firstLine AND $lastLine';

/** What the log made of a batch's rows. */
export interface Recorded {
  /** Those that it has already, in this reading or a later one. */
  stale: ArrivingRow[];
  /** Those that it had in no reading. */
  unknown: ArrivingRow[];
  /** The fingerprints of the events that earlier readings made, and that no longer stand. */
  replaced: string[];
}

/** Records the rows that are news. No two may be different readings of one line. */
export async function recordRows(sql: Sql, salt: string, rows: readonly ArrivingRow[]): Promise<Recorded> {
  const spans = spansOf(rows);
  const numbers = await fileNumbers(sql, salt, [...spans.keys()]);
  // Files are numbered as they come, and lines rise, so these bounds pass over the blocks of other rows.
  const bounds = { firstFile: Infinity, lastFile: 0, firstLine: Infinity, lastLine: 0 };
  for (const [file, { first, last }] of spans) {
    bounds.firstFile = Math.min(bounds.firstFile, numbers.get(file)!);
    bounds.lastFile = Math.max(bounds.lastFile, numbers.get(file)!);
    bounds.firstLine = Math.min(bounds.firstLine, first);
    bounds.lastLine = Math.max(bounds.lastLine, last);
  }
  const isFirst = rows.every(
    ({ origin, fingerprint }) => origin.reading === 0 && !origin.member && fingerprint,
  );
  if (isFirst && (await sql.all(`FROM file_rows AS held WHERE ${IN_BOUNDS} LIMIT 1`, bounds)).length === 0) {
    await addFirstReadings(sql, numbers, rows);
    return { stale: [], unknown: [...rows], replaced: [] };
  }

  const staged = rows.map(({ origin: { file, line, member, reading }, event, fingerprint }, position) => {
    return { position, number: numbers.get(file), line, member, reading, time: event.time, fingerprint };
  });
  await sql.run(`CREATE TEMP TABLE read_rows AS ${SELECT_ROWS}`, { rows: jsonRows(staged) });

  const known = await sql.all<{ position: number; isStale: boolean }>(
    `SELECT position, bool_or(
       held.reading > arrived.reading OR (held.reading = arrived.reading AND held.member = arrived.member)
     ) AS isStale
     FROM file_rows AS held JOIN read_rows AS arrived USING (file, line)
     WHERE ${IN_BOUNDS}
     GROUP BY position`,
    bounds,
  );
  const stale = known.filter(({ isStale }) => isStale).map(({ position }) => ({ position }));
  if (stale.length > 0) {
    await sql.run(
      `DELETE FROM read_rows WHERE position IN (FROM ${rowsFrom('stale', { position: 'INTEGER' })})`,
      { stale: jsonRows(stale) },
    );
  }
  await sql.run('INSERT INTO file_rows BY NAME SELECT * EXCLUDE (position) FROM read_rows');

  const anyReadAgain = known.length > stale.length;
  const positions = new Set(known.map(({ position }) => position));
  return {
    stale: stale.map(({ position }) => rows[position]!),
    unknown: rows.filter((_, position) => !positions.has(position)),
    replaced: anyReadAgain ? await dropEarlierReadings(sql) : [],
  };
}

/** The first and last line of each file. */
function spansOf(rows: readonly ArrivingRow[]): Map<string, { first: number; last: number }> {
  const spans = new Map<string, { first: number; last: number }>();
  let current: string | undefined;
  let span = { first: 0, last: 0 };
  for (const { origin } of rows) {
    if (origin.file !== current) {
      current = origin.file;
      span = spans.get(current) ?? { first: origin.line, last: origin.line };
      spans.set(current, span);
    }
    span.first = Math.min(span.first, origin.line);
    span.last = Math.max(span.last, origin.line);
  }
  return spans;
}

/** Every row of a first `ingest` comes this way, so they travel as plain lists, at a fraction of the cost of JSON. */
async function addFirstReadings(
  sql: Sql,
  numbers: ReadonlyMap<string, number>,
  rows: readonly ArrivingRow[],
): Promise<void> {
  const [only] = numbers.size === 1 ? numbers.values() : [];
  const list = (name: string, type: string): string => `unnest(string_split($${name}, ','))::${type}`;
  await sql.run(
    `INSERT INTO file_rows BY NAME
     SELECT
       ${only ?? list('files', 'INTEGER')} AS file, ${list('lines', 'BIGINT')} AS line, '' AS member, 0 AS reading,
       ${list('times', 'BIGINT')} AS time, ${list('fingerprints', 'UUID')} AS fingerprint`,
    {
      files: only === undefined ? rows.map(({ origin }) => numbers.get(origin.file)).join() : '',
      lines: numberList(rows.map(({ origin }) => origin.line)),
      times: numberList(rows.map(({ event }) => event.time)),
      fingerprints: rows.map(({ fingerprint }) => fingerprint).join(),
    },
  );
}

function numberList(numbers: readonly number[]): string {
  return JSON.stringify(numbers).slice(1, -1);
}

async function dropEarlierReadings(sql: Sql): Promise<string[]> {
  // Rows with one message id may share an event, which stands while any of them still reads as it.
  const replaced = await sql.all<{ fingerprint: string }>(
    `SELECT DISTINCT fingerprint::VARCHAR AS fingerprint
     FROM (
       SELECT held.fingerprint, arrived.reading FROM file_rows AS held JOIN read_rows AS arrived ON ${EARLIER}
       WHERE held.fingerprint IS NOT NULL AND held.fingerprint IS DISTINCT FROM arrived.fingerprint
     ) AS former
     WHERE NOT EXISTS (
       FROM file_rows AS twin WHERE twin.fingerprint = former.fingerprint AND twin.reading >= former.reading
     )`,
  );
  await sql.run(`DELETE FROM file_rows AS held USING read_rows AS arrived WHERE ${EARLIER}`);
  return replaced.map(({ fingerprint }) => fingerprint);
}

/** A file's id may be the digest of a single row, so the log keeps it salted. */
async function fileNumbers(sql: Sql, salt: string, files: readonly string[]): Promise<Map<string, number>> {
  const named = rowsFrom('names', { file: 'VARCHAR', name: 'UUID' });
  const names = jsonRows(
    files.map((file) => ({ file, name: hash('sha256', salt + file, 'hex').slice(0, 32) })),
  );
  await sql.run(
    `INSERT INTO files
     SELECT (SELECT count(*) FROM files) + row_number() OVER (), name FROM ${named} ANTI JOIN files USING (name)`,
    { names },
  );
  const numbered = await sql.all<{ file: string; number: number }>(
    `SELECT file, number FROM ${named} JOIN files USING (name)`,
    { names },
  );
  return new Map(numbered.map(({ file, number }) => [file, number]));
}

/** An earlier reading may have had a later time, but none much later than the reading that replaced it. */
export async function expireRows(sql: Sql, cutoff: number): Promise<void> {
  await sql.run('DELETE FROM file_rows WHERE time < $cutoff AND reading < $cutoff', { cutoff });
}
