import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { PLAN_ONCE, type Run } from './connection.js';
import { collected } from './queries.js';

const ROWS_A_STATEMENT = 2500;

/** A column of text goes as one string, which is faster again. No stored text is empty or holds a NUL. */
const TEXT_FIELDS = new Set([
  'ref',
  'refA',
  'refB',
  'key',
  'keyA',
  'keyB',
  'id',
  'personId',
  'details',
  'source',
  'evidence',
]);

const FEW_ROWS = 10;

export interface RowStatement<Field extends string> {
  fields: readonly Field[];
  text: string;
  /** For under ten rows, where `text` could be planned badly. This one is planned again as the graph grows. */
  forFewRows?: string;
}

/** A statement over many rows, in which each field of a row is a variable. */
export function overRows<Field extends string>(
  fields: readonly Field[],
  action: string,
): RowStatement<Field> {
  const sources = fields.map((field) =>
    TEXT_FIELDS.has(field)
      ? [`split($in.${field}, '\\u0000') AS ${field}s`, `nullIf(${field}s[i], '') AS ${field}`]
      : [`$in.${field} AS ${field}s`, `${field}s[i] AS ${field}`],
  );
  const [columns, row] = [0, 1].map((part) => sources.map((source) => source[part]).join(', '));
  return { fields, text: `WITH ${columns} UNWIND range(0, $in.count - 1) AS i WITH ${row} ${action}` };
}

/** Rows go as one list per field, which encodes twice as fast as a list of maps. */
export function rowsInput<Field extends string>(
  { fields }: RowStatement<Field>,
  rows: readonly Record<Field, unknown>[],
): object {
  const input: Record<string, unknown> = { count: BigInt(rows.length) };
  for (const field of fields) {
    const values = rows.map((row) => row[field]);
    input[field] = TEXT_FIELDS.has(field) ? values.join('\0') : values;
  }
  return input;
}

/** Gathers a statement's rows. They go a few thousand at a time, so that the server works while the next are encoded. */
export class StatementRows<Field extends string> {
  private readonly rows: Record<Field, unknown>[] = [];

  constructor(
    private readonly run: Run,
    private readonly statement: RowStatement<Field>,
  ) {}

  add(row: Record<Field, unknown>): void {
    this.rows.push(row);
  }

  /** Runs it, and gives the `elementId`s that the statement collects. */
  async end(): Promise<string[]> {
    const sent: Promise<string[]>[] = [];
    for (let start = 0; start < this.rows.length; start += ROWS_A_STATEMENT) {
      if (start > 0) await yieldToOthers();
      const refs = this.send(this.rows.slice(start, start + ROWS_A_STATEMENT));
      // A failure is reported below. Until then it must not count as unhandled.
      refs.catch(() => undefined);
      sent.push(refs);
    }
    return (await Promise.all(sent)).flat();
  }

  private send(rows: Record<Field, unknown>[]): Promise<string[]> {
    const { text, forFewRows } = this.statement;
    const isFew = forFewRows && this.rows.length < FEW_ROWS;
    return collected(this.run, isFew ? forFewRows : `${PLAN_ONCE} ${text}`, rowsInput(this.statement, rows));
  }
}
