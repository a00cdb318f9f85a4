import type { DuckDBIntegerVector } from '@duckdb/node-api';
import { openDuckDb } from '../../support/duckdb.js';
import { DAY, HOUR, MINUTE } from '../../support/duration.js';
import { UserError } from '../../support/errors.js';
import { jsonRows, rowsFrom, Sql } from '../activity/sql.js';
import { type Dataset, emptyDataset, GENDERS, KEY_BYTES } from './dataset.js';
import type { LookalikeSettings } from './settings.js';

/** Beyond this DuckDB spills to disk. */
const MEMORY_LIMIT = '512MiB';
/** Two to learn from, and some to hold out. */
const MIN_INTERVALS = 4;
const ENOUGH_RETURNING = 100;

const NEVER = Number.MAX_SAFE_INTEGER;
const INTERVAL = 'floor(time / $intervalMs)::INTEGER';

/** Runs `work` on a database of its own, where the view `snapshot` is the given file. */
export async function withSnapshot<T>(path: string, work: (sql: Sql) => Promise<T>): Promise<T> {
  const instance = await openDuckDb(':memory:', {
    memory_limit: MEMORY_LIMIT,
    temp_directory: `${path}.spill`,
  });
  const connection = await instance.connect();
  try {
    const sql = new Sql(connection, (statement) => statement());
    // DuckDB takes a path as a pattern, and a view takes no parameters.
    await sql.run('SET VARIABLE path = $path', { path: path.replace(/[*?[]/g, '[$&]') });
    await sql.run(
      "CREATE VIEW snapshot AS FROM read_parquet(getvariable('path'), hive_partitioning = false)",
    );
    return await work(sql);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** The longest interval that gives people a past and a future. */
export async function chooseInterval(sql: Sql): Promise<number> {
  for (const intervalMs of [DAY, HOUR]) {
    const { people, returning } = await sql.one<{ people: number; returning: number }>(
      `SELECT count(*) AS people, count(*) FILTER (returns) AS "returning" FROM (
         SELECT min(${INTERVAL}) < max(${INTERVAL}) AS returns FROM snapshot WHERE keyword IS NOT NULL GROUP BY person
       )`,
      { intervalMs },
    );
    if (returning < Math.min(ENOUGH_RETURNING, people / 2)) continue;
    if ((await volumes(sql, intervalMs)).length >= MIN_INTERVALS) return intervalMs;
  }
  return MINUTE;
}

/** The first held-out interval. It is no earlier than `notBefore`, if there is activity from then on. */
export async function chooseCut(
  sql: Sql,
  intervalMs: number,
  holdOut: number,
  notBefore = -Infinity,
): Promise<number> {
  const intervals = await volumes(sql, intervalMs);
  if (intervals.length === 0) {
    throw new UserError(
      'no_activity',
      'The activity log has no impression or click with a keyword. Ingest some, or see the settings ' +
        'lookalike.channels and lookalike.campaignKeywords.',
    );
  }
  let wanted = holdOut * intervals.reduce((sum, { events }) => sum + events, 0);
  let first = intervals.length - 1;
  while (first > 2 && (wanted -= intervals[first]!.events) > 0) first--;
  const late = intervals.slice(first).find(({ interval }) => interval * intervalMs >= notBefore);
  return (late ?? intervals[first]!).interval;
}

function volumes(sql: Sql, intervalMs: number): Promise<{ interval: number; events: number }[]> {
  return sql.all(
    `SELECT ${INTERVAL} AS "interval", count(*) AS events FROM snapshot WHERE keyword IS NOT NULL GROUP BY 1 ORDER BY 1`,
    { intervalMs },
  );
}

/** The keywords that enough people met before a time. */
export async function chooseKeywords(
  sql: Sql,
  before: number,
  { minKeywordPeople, maxKeywords }: Pick<LookalikeSettings, 'minKeywordPeople' | 'maxKeywords'>,
): Promise<string[]> {
  const rows = await sql.all<{ keyword: string }>(
    `SELECT keyword, count(DISTINCT person) AS people FROM snapshot WHERE keyword IS NOT NULL AND time < $before
     GROUP BY keyword HAVING people >= $minKeywordPeople ORDER BY people DESC, keyword LIMIT $maxKeywords`,
    { before: BigInt(before), minKeywordPeople, maxKeywords },
  );
  if (rows.length < 2) {
    throw new UserError(
      'not_enough_activity',
      `Training needs two keywords that ${minKeywordPeople} people each met before the held-out period, which ` +
        `starts at ${new Date(before).toISOString()}, and the log has ${rows.length}.`,
    );
  }
  return rows.map(({ keyword }) => keyword);
}

export interface Selection {
  keywords: readonly string[];
  intervalMs: number;
  /** Age and gender come only from events before this time. */
  traitsBefore?: number;
  /** Later events are not counted. */
  countsBefore?: number;
}

/** Rows with no message id are left to the log, which knows a redelivery from a second, identical event. */
const CELLS = `
  CREATE OR REPLACE TABLE cells AS
  WITH known AS NOT MATERIALIZED (
    SELECT * FROM snapshot JOIN ${rowsFrom('keywords', { keyword: 'VARCHAR', place: 'INTEGER' })} USING (keyword)
    WHERE time < $countsBefore
  ),
  once AS (
    SELECT person, time, place, clicked FROM known WHERE message IS NULL
    UNION ALL
    SELECT person, time, place, clicked FROM known WHERE message IS NOT NULL GROUP BY person, time, place, clicked, message
  )
  SELECT
    person, ${INTERVAL} AS period, place, count(*) FILTER (clicked)::INTEGER AS clicks,
    greatest(clicks, count(*) - clicks)::INTEGER AS shows
  FROM once GROUP BY person, period, place`;

/** The value that a person's events give most often, and the newest on a tie. */
function commonest(value: string): string {
  return `(
    SELECT person, arg_max(value, (events, newest, value)) AS value FROM (
      SELECT person, ${value} AS value, count(*) AS events, max(time) AS newest FROM snapshot
      WHERE value IS NOT NULL AND time < $traitsBefore GROUP BY person, value
    ) GROUP BY person
  )`;
}

const AGE = 'CASE WHEN age BETWEEN 1 AND 120 THEN floor(age)::INTEGER END';
const GENDER = `CASE
  WHEN lower(gender) IN ('f', 'female', 'w', 'woman') THEN ${GENDERS.indexOf('female')}
  WHEN lower(gender) IN ('m', 'male', 'man') THEN ${GENDERS.indexOf('male')}
  WHEN lower(gender) NOT IN ('u', 'unknown') THEN ${GENDERS.indexOf('other')} END`;

const PEOPLE = `
  SELECT replace(person::VARCHAR, '-', ''), cells, coalesce(ages.value, 0), coalesce(genders.value, 0)
  FROM (SELECT person, count(*)::INTEGER AS cells FROM cells GROUP BY person)
  LEFT JOIN ${commonest(AGE)} AS ages USING (person)
  LEFT JOIN ${commonest(GENDER)} AS genders USING (person)
  ORDER BY person`;

export async function loadDataset(sql: Sql, selection: Selection): Promise<Dataset> {
  const { keywords, intervalMs, traitsBefore = NEVER, countsBefore = NEVER } = selection;
  await sql.run(CELLS, {
    keywords: jsonRows(keywords.map((keyword, place) => ({ keyword, place }))),
    intervalMs,
    countsBefore: BigInt(countsBefore),
  });
  const size = await sql.one<{ people: number; cells: number }>(
    'SELECT count(DISTINCT person) AS people, count(*) AS cells FROM cells',
  );
  const data = emptyDataset(keywords, intervalMs, size.people, size.cells);

  let person = 0;
  for await (const chunk of await sql.open(PEOPLE, { traitsBefore: BigInt(traitsBefore) })) {
    for (const [id, cells, age, gender] of chunk.getRows() as [string, number, number, number][]) {
      data.personIds.write(id, person * KEY_BYTES, 'hex');
      data.age[person] = age;
      data.gender[person] = gender;
      data.firstCell[person + 1] = data.firstCell[person]! + cells;
      person++;
    }
  }

  let cell = 0;
  const cells = await sql.open(
    'SELECT period, place, shows, clicks FROM cells ORDER BY person, period, place',
  );
  for await (const chunk of cells) {
    const rows = chunk.rowCount;
    [data.interval, data.keyword, data.shows, data.clicks].forEach((target, column) => {
      const vector = chunk.getColumnVector(column) as DuckDBIntegerVector;
      for (let row = 0; row < rows; row++) target[cell + row] = vector.getItem(row)!;
    });
    cell += rows;
  }
  // A stream that fails midway ends without an error.
  if (person !== size.people || cell !== size.cells)
    throw new Error('DuckDB returned only part of the counts.');
  return data;
}
