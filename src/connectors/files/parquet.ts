import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../events/formats/row.js';
import type { Outcome } from '../../events/outcome.js';
import type { ReadContext } from '../../events/reader.js';
import { openDuckDb } from '../../support/duckdb.js';
import { messageOf, UserError } from '../../support/errors.js';
import { readCells } from './cells.js';
import { ColumnNames, ignoredColumnsNotice } from './columns.js';
import { contentOf, type Input, isGzipped } from './input.js';
import { recordFormat } from './options.js';
import type { Reading } from './reading.js';

interface ParquetColumn {
  name: string;
  type: string;
}

/** What to select, and how to judge a row of it. */
interface Plan {
  select: string;
  read(cells: unknown[], context: ReadContext): Outcome;
  /** The row as it is saved when rejected. */
  text(cells: unknown[]): string;
}

/** Older writers store text as plain bytes. A folder's name is no column. */
const SOURCE = 'read_parquet($path, binary_as_string = true, hive_partitioning = false)';
const NESTED = /^(?:STRUCT|MAP)\(/;

/** Hands each row to `reading`, and pauses after each chunk. A row's number stands in for its line. */
export async function* readParquet(reading: Reading): AsyncGenerator<void> {
  const { input, report } = reading;
  const copy =
    input.path === null || (await isGzipped(input)) ? await mkdtemp(join(tmpdir(), 'devicegraph-')) : null;
  const instance = await openDuckDb(':memory:', {
    enable_external_file_cache: 'false',
    threads: '1',
  });
  const connection = await instance.connect();
  try {
    const path = literalPath(copy === null ? input.path! : await copyInto(copy, input));
    const { columns, rows } = await describe(connection, path).catch(damaged);
    const plan = planFor(columns, reading);
    const result = await connection
      .stream(`SELECT ${plan.select} FROM ${SOURCE} AS row_of_file`, { path })
      .catch(damaged);
    let row = 0;
    for (let chunk; (chunk = await result.fetchChunk().catch(damaged))?.rowCount;) {
      for (const values of chunk.getRows()) {
        const cells = values.map((value) =>
          typeof value === 'object' && value && 'items' in value ? value.items : value,
        );
        reading.take(plan.read(cells, reading.contextAt(++row)), row, () => Buffer.from(plan.text(cells)));
      }
      report.advance((input.size * row) / rows);
      yield;
    }
    // A stream that fails part-way just ends.
    if (row !== rows) damaged(`only ${row} of its ${rows} rows could be decoded`);
  } finally {
    connection.closeSync();
    instance.closeSync();
    if (copy !== null) await rm(copy, { recursive: true, force: true });
  }
}

function damaged(cause: unknown): never {
  throw new UserError(
    'damaged_file',
    `The file can't be read as Parquet: ${messageOf(cause).split('\n')[0]}.`,
  );
}

async function copyInto(folder: string, input: Input): Promise<string> {
  const path = join(folder, 'input.parquet');
  await writeFile(path, contentOf(input));
  return path;
}

/** DuckDB takes a path as a pattern or an address. */
function literalPath(path: string): string {
  return resolve(path).replace(/[[*?]/g, '[$&]');
}

async function describe(
  connection: DuckDBConnection,
  path: string,
): Promise<{ columns: ParquetColumn[]; rows: number }> {
  await connection.run("SET TimeZone = 'UTC'");
  const described = await connection.runAndReadAll(`DESCRIBE SELECT * FROM ${SOURCE}`, { path });
  const counted = await connection.runAndReadAll(`SELECT count(*) FROM ${SOURCE}`, { path });
  return {
    columns: described.getRows().map(([name, type]) => ({ name: String(name), type: String(type) })),
    rows: Number(counted.value(0, 0)),
  };
}

function planFor(stored: ParquetColumn[], { reader, options, report }: Reading): Plan {
  const names = stored.map(({ name }) => name);
  const known = new ColumnNames(reader.cleaner, options.map ?? []);
  const namesAType = known.map.length > 0 || names.some((name) => known.meaningOf(name)?.kind === 'type');
  const isForeign = (recordFormat(options) ?? 'native') !== 'native';
  if (isForeign || (!namesAType && stored.some(({ type }) => NESTED.test(type)))) {
    return {
      select: 'to_json(row_of_file)::VARCHAR',
      read: ([json], context) => reader.read(json as string, context),
      text: ([json]) => json as string,
    };
  }

  const columns = known.assign(names);
  const ignored = ignoredColumnsNotice(names, columns);
  if (ignored) report.notice(ignored);
  return {
    select: stored.map((column, place) => asText(column, place, columns[place] ?? null)).join(', '),
    read: (cells, context) => readCells(reader, columns, cells, context),
    text: (cells) =>
      JSON.stringify(
        Object.fromEntries(names.flatMap((name, place) => (columns[place] ? [[name, cells[place]]] : []))),
      ),
  };
}

/** Text keeps every digit of a large integer or decimal. Columns go by place, so no name enters the query. */
function asText({ name, type }: ParquetColumn, place: number, meaning: Column): string {
  if (!meaning) return 'NULL';
  if (NESTED.test(type) || type.endsWith('[][]') || (meaning.kind === 'type' && type.startsWith('FLOAT'))) {
    throw new UserError(
      'unsupported_column',
      `The column ${JSON.stringify(name)} is ${type.startsWith('FLOAT') ? 'a 32-bit float, which rounds identifiers' : 'nested'}. ` +
        `Export it as text, or leave it out with --map ${place + 1}=`,
    );
  }
  return `#${place + 1}::VARCHAR${type.endsWith('[]') ? '[]' : ''}`;
}
