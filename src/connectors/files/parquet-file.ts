import { resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb } from '../../support/duckdb.js';
import { messageOf, UserError } from '../../support/errors.js';
import type { Input } from './input.js';
import { plainFileOf } from './plain-file.js';

export interface ParquetColumn {
  name: string;
  type: string;
}

export interface ParquetFile {
  columns: ParquetColumn[];
  rows: number;
  /** The values of these expressions, a chunk of rows at a time: of every row, or of those from `from` up to `to`. */
  select(expressions: string, range?: { from: number; to: number }): AsyncGenerator<unknown[][]>;
}

/** Selects a whole row as a JSON record. */
export const AS_JSON = 'to_json(row_of_file)::VARCHAR';

/** Older writers store text as plain bytes. The path's columns are added for every kind of file alike. */
const SOURCE = 'read_parquet($path, binary_as_string = true, hive_partitioning = false)';

export function isNested({ type }: ParquetColumn): boolean {
  return /^(?:STRUCT|MAP)\(/.test(type) || type.endsWith('[][]');
}

/** Text keeps every digit of a large integer or decimal. Columns go by place, so no name enters the query. */
export function asText({ type }: ParquetColumn, place: number): string {
  return `#${place + 1}::VARCHAR${type.endsWith('[]') ? '[]' : ''}`;
}

/** Keeps the file open for as long as `use` yields. */
export async function* withParquet<T>(
  input: Input,
  use: (file: ParquetFile) => AsyncGenerator<T>,
): AsyncGenerator<T> {
  const file = await plainFileOf(input);
  const instance = await openDuckDb(':memory:', {
    enable_external_file_cache: 'false',
    threads: '1',
  });
  const connection = await instance.connect();
  try {
    const path = literalPath(file.path);
    const described = await describe(connection, path).catch(damaged);
    yield* use({
      ...described,
      select(expressions, range) {
        const rows = range ? `LIMIT ${range.to - range.from} OFFSET ${range.from}` : '';
        return chunksOf(connection, `SELECT ${expressions} FROM ${SOURCE} AS row_of_file ${rows}`, path);
      },
    });
  } finally {
    connection.closeSync();
    instance.closeSync();
    await file.close();
  }
}

async function* chunksOf(
  connection: DuckDBConnection,
  query: string,
  path: string,
): AsyncGenerator<unknown[][]> {
  const result = await connection.stream(query, { path }).catch(damaged);
  for (let chunk; (chunk = await result.fetchChunk().catch(damaged))?.rowCount;) {
    yield chunk
      .getRows()
      .map((values) =>
        values.map((value) => (typeof value === 'object' && value && 'items' in value ? value.items : value)),
      );
  }
}

export function damaged(cause: unknown): never {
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
