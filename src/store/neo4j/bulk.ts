import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Run } from './connection.js';
import { collected } from './queries.js';

const ROWS_A_STATEMENT = 2500;

/** A column of text goes as one string, which is faster again. No stored text is empty or holds a NUL. */
const TEXT_FIELDS = new Set([
  'ref',
  'refA',
  'refB',
  'key',
  'id',
  'personId',
  'details',
  'source',
  'evidence',
]);

/**
 * One statement over many rows, in which each field of a row is a variable. Rows go as one list per field, which encodes
 * twice as fast as a list of maps, and in parts, so that the server works on one while the next is encoded.
 */
export class Bulk<Result = never> {
  private readonly rows: Record<string, unknown>[] = [];

  constructor(
    private readonly run: Run,
    /** Or a function that is given the number of rows. */
    private readonly statement: string | ((rows: number) => string),
  ) {}

  add(row: Record<string, unknown>): void {
    this.rows.push(row);
  }

  /** Runs it, and gives the list that the statement collects. */
  async end(): Promise<Result[]> {
    const parts: Promise<Result[]>[] = [];
    for (let start = 0; start < this.rows.length; start += ROWS_A_STATEMENT) {
      if (start > 0) await yieldToOthers();
      const part = this.send(this.rows.slice(start, start + ROWS_A_STATEMENT));
      // A failure is reported below. Until then it must not count as unhandled.
      part.catch(() => undefined);
      parts.push(part);
    }
    return (await Promise.all(parts)).flat();
  }

  private send(rows: Record<string, unknown>[]): Promise<Result[]> {
    const parameters: Record<string, unknown> = { count: BigInt(rows.length) };
    const fields = Object.keys(rows[0]!);
    const columns = fields.map((field) => {
      const values = rows.map((row) => row[field]);
      parameters[field] = TEXT_FIELDS.has(field) ? values.join('\0') : values;
      return `${TEXT_FIELDS.has(field) ? `split($in.${field}, '\\u0000')` : `$in.${field}`} AS ${field}s`;
    });
    const row = fields.map(
      (field) => `${TEXT_FIELDS.has(field) ? `nullIf(${field}s[i], '')` : `${field}s[i]`} AS ${field}`,
    );
    const rest = typeof this.statement === 'string' ? this.statement : this.statement(this.rows.length);
    const statement = `WITH ${columns.join(', ')} UNWIND range(0, $in.count - 1) AS i WITH ${row.join(', ')} ${rest}`;
    return collected(this.run, statement, parameters);
  }
}
