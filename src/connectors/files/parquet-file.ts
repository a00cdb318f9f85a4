import { resolve } from 'node:path';
import type { DuckDBConnection, DuckDBDataChunk, DuckDBInstance } from '@duckdb/node-api';
import { openDuckDb } from '../../support/duckdb.js';
import { messageOf, UserError } from '../../support/errors.js';
import type { Input } from './input.js';
import { ZONED, zonedAsText } from './parquet-times.js';
import { plainFileOf } from './plain-file.js';
import type { TableBlock } from './table.js';

export interface ParquetColumn {
  name: string;
  type: string;
}

export interface ParquetFile {
  /** Where this process finds it unpacked, while it is open. */
  path: string;
  columns: ParquetColumn[];
  rows: number;
  /** The values of these expressions, a chunk of rows at a time: of every row, or of those from `from` up to `to`. */
  select(expressions: string, range?: { from: number; to: number }): AsyncGenerator<unknown[][]>;
  /** Every row's values of these expressions, as bytes. Each must be text or null. */
  blocks(expressions: string): AsyncGenerator<TableBlock>;
}

/** Selects a whole row as a JSON record. */
export const AS_JSON = 'to_json(row_of_file)::VARCHAR';

/** Older writers store text as plain bytes. The path's columns are added for every kind of file alike. */
const SOURCE = 'read_parquet($path, binary_as_string = true, hive_partitioning = false)';

export function isNested({ type }: ParquetColumn): boolean {
  return /^(?:STRUCT|MAP)\(/.test(type) || type.endsWith('[][]');
}

export function isList({ type }: ParquetColumn): boolean {
  return type.endsWith('[]');
}

/** Text keeps every digit of a large integer or decimal. Columns go by place, so no name enters the query. */
export function asText(column: ParquetColumn, place: number): string {
  const value = `#${place + 1}`;
  return column.type === ZONED ? zonedAsText(value) : `${value}::VARCHAR${isList(column) ? '[]' : ''}`;
}

/** One serves every file, since opening it takes as long as reading a small one. It has no threads, and caches nothing. */
let instance: Promise<DuckDBInstance> | undefined;

/** Keeps the file open for as long as `use` yields. */
export async function* withParquet<T>(
  input: Input,
  use: (file: ParquetFile) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  const file = await plainFileOf(input);
  try {
    yield* withUnpackedParquet(input, file.path, use);
  } finally {
    await file.close();
  }
}

/** The same for a file that is open already, on another thread. */
export async function* withUnpackedParquet<T>(
  input: Input,
  unpacked: string,
  use: (file: ParquetFile) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  instance ??= openDuckDb(':memory:', { enable_external_file_cache: 'false', threads: '1' });
  const connection = await (await instance).connect();
  try {
    const path = literalPath(unpacked);
    const described = await describe(connection, path).catch(damaged);
    const query = (expressions: string): string => `SELECT ${expressions} FROM ${SOURCE} AS row_of_file`;
    yield* use({
      ...described,
      path: unpacked,
      async *select(expressions, range) {
        const rows = range ? `LIMIT ${range.to - range.from} OFFSET ${range.from}` : '';
        for await (const chunk of chunksOf(connection, `${query(expressions)} ${rows}`, path))
          yield rowsOf(chunk);
      },
      async *blocks(expressions) {
        const { blocksOf } = await import('./parquet-block.js');
        let rows = 0;
        for await (const chunk of chunksOf(connection, query(expressions), path)) {
          for (const block of blocksOf(chunk, rows)) {
            rows += block.count;
            yield { ...block, position: (input.size * rows) / described.rows, guessed: null };
          }
        }
        requireAllRows(rows, described);
      },
    });
  } finally {
    connection.closeSync();
  }
}

async function* chunksOf(
  connection: DuckDBConnection,
  query: string,
  path: string,
): AsyncGenerator<DuckDBDataChunk> {
  const result = await connection.stream(query, { path }).catch(damaged);
  // DuckDB decodes the next chunk while this one is used.
  let next = result.fetchChunk();
  try {
    for (let chunk; (chunk = await next.catch(damaged))?.rowCount;) {
      next = result.fetchChunk();
      // Its failure is reported when its turn comes.
      next.catch(() => {});
      yield chunk;
    }
  } finally {
    await Promise.allSettled([next]);
  }
}

function rowsOf(chunk: DuckDBDataChunk): unknown[][] {
  return chunk
    .getRows()
    .map((values) =>
      values.map((value) => (typeof value === 'object' && value && 'items' in value ? value.items : value)),
    );
}

/** A stream that fails part-way just ends. */
export function requireAllRows(decoded: number, { rows }: Pick<ParquetFile, 'rows'>): void {
  if (decoded !== rows) damaged(`only ${decoded} of its ${rows} rows could be decoded`);
}

function damaged(cause: unknown): never {
  throw new UserError(
    'damaged_file',
    `The file can't be read as Parquet: ${messageOf(cause).split('\n')[0]}.`,
  );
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
