import type { DuckDBConnection, DuckDBResult, DuckDBValue } from '@duckdb/node-api';

/** Values for `$name` in a statement. Those that it does not name are left out. */
export type Params = Readonly<Record<string, DuckDBValue>>;

/** Runs one statement, once the limit on queries allows. */
export type Gate = <T>(statement: () => Promise<T>) => Promise<T>;

/** One DuckDB connection. Await each call before the next. */
export class Sql {
  constructor(
    /** For what this class lacks, such as an appender or reading by column. */
    readonly connection: DuckDBConnection,
    private readonly gate: Gate,
  ) {}

  /** Gives the number of rows changed. Only the last of several statements may have parameters. */
  async run(text: string, params: Params = {}): Promise<number> {
    const result = await this.gate(() => this.connection.run(text, namedIn(text, params)));
    return result.rowsChanged;
  }

  /** Integers come as numbers, so cast a tag to VARCHAR to read it whole. Lists come as arrays. */
  async all<Row>(text: string, params: Params = {}): Promise<Row[]> {
    const result = await this.gate(() => this.connection.run(text, namedIn(text, params)));
    const rows: Row[] = [];
    for await (const page of result.yieldRowObjectJs()) rows.push(...(page.map(withNumbers) as Row[]));
    return rows;
  }

  /** For a query that always gives one row, such as an aggregate. */
  async one<Row>(text: string, params: Params = {}): Promise<Row> {
    const [row] = await this.all<Row>(text, params);
    if (row === undefined) throw new Error('The query gave no row.');
    return row;
  }

  /** `from` is what follows FROM in a query. */
  async count(from: string, params: Params = {}): Promise<number> {
    return (await this.one<{ count: number }>(`SELECT count(*) AS count FROM ${from}`, params)).count;
  }

  /** A result that is read as it is made, by column. Another statement on this connection ends it. */
  open(text: string, params: Params = {}): Promise<DuckDBResult> {
    return this.gate(() => this.connection.stream(text, namedIn(text, params)));
  }

  /** All that `work` reads is of one moment, and all that it writes is kept, or none. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    await this.connection.run('BEGIN');
    try {
      const result = await work();
      await this.connection.run('COMMIT');
      return result;
    } catch (error) {
      // A commit that fails has already rolled back.
      await this.connection.run('ROLLBACK').catch(() => {});
      throw error;
    }
  }
}

/** A subquery over objects from JavaScript: bind `$name` to `jsonRows(objects)`. A missing field is NULL. */
export function rowsFrom(name: string, columns: Readonly<Record<string, string | object>>): string {
  return `(SELECT unnest(from_json(line, '${JSON.stringify(columns)}'))
           FROM (SELECT unnest(string_split($${name}, chr(10))) AS line) WHERE line <> '')`;
}

/** JSON.stringify escapes only unpaired surrogates, which DuckDB refuses. The first branch skips a backslash. */
const LONE_SURROGATE = /\\\\|\\ud[89a-f][0-9a-f]{2}/g;

/** Rows travel as JSON, so that DuckDB's threads take them apart: its appender costs ours several times more. */
export function jsonRows(rows: readonly object[]): string {
  const text = rows.map((row) => JSON.stringify(row)).join('\n');
  if (!text.includes('\\ud')) return text;
  return text.replace(LONE_SURROGATE, (match) => (match === '\\\\' ? match : '\ufffd'));
}

function namedIn(text: string, params: Params): Record<string, DuckDBValue> | undefined {
  const names = new Set(text.match(/(?<=\$)\w+/g));
  const used = Object.entries(params).filter(([name]) => names.has(name));
  return used.length > 0 ? Object.fromEntries(used) : undefined;
}

function withNumbers(row: Record<string, unknown>): Record<string, unknown> {
  for (const column in row) {
    const value = row[column];
    if (typeof value === 'bigint') row[column] = Number(value);
    else if (Array.isArray(value) && typeof value[0] === 'bigint') row[column] = value.map(Number);
  }
  return row;
}
