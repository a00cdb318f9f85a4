import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Run } from './connection.js';
import { collected } from './queries.js';

const ROWS_A_STATEMENT = 2500;

/** These are never null and hold no line break, so each can go as one text, which is faster again. */
const ONE_LINE_FIELDS = new Set(['ref', 'refA', 'refB', 'key', 'details']);

/**
 * One statement over many rows, in which each field of a row is a variable. Rows go as one list per field, which encodes
 * twice as fast as a list of maps, and in parts, so that the server works on one while the next is encoded.
 */
export class Bulk<Result = never> {
  private readonly rows: Record<string, unknown>[] = [];

  constructor(
    private readonly run: Run,
    private readonly statement: string,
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
    const columns = Object.keys(rows[0]!).map((field) => {
      const values = rows.map((row) => row[field]);
      if (!ONE_LINE_FIELDS.has(field)) {
        parameters[field] = values;
        return `$${field} AS ${field}s`;
      }
      parameters[field] = values.join('\n');
      return `split($${field}, '\\n') AS ${field}s`;
    });
    const row = Object.keys(rows[0]!).map((field) => `${field}s[i] AS ${field}`);
    const statement = `WITH ${columns.join(', ')} UNWIND range(0, $count - 1) AS i WITH ${row.join(', ')} ${this.statement}`;
    return collected(this.run, statement, parameters);
  }
}
