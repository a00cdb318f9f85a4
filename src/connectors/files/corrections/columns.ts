/** How a table holds corrections, both ways. Pure. */
import type { WrittenCorrection } from '../../../graph/read/shapes.js';
import { FORMULA } from '../../../support/csv.js';
import { UserError } from '../../../support/errors.js';

type Field = 'kind' | 'a' | 'b' | 'ids' | 'reason' | 'time' | 'by' | 'id' | 'status';

/** By a header's letters and digits in lower case. */
const FIELDS = new Map<string, Field>([
  ...(['kind', 'ids', 'reason', 'time', 'by', 'id', 'status'] as const).map((name) => [name, name] as const),
  ...['a', 'id1', 'ida', 'identifier', 'identifier1', 'identifiera'].map((name) => [name, 'a'] as const),
  ...['b', 'id2', 'idb', 'identifier2', 'identifierb'].map((name) => [name, 'b'] as const),
  ['identifiers', 'ids'],
]);

export const EXPORT_HEADER = ['kind', 'a', 'b', 'reason', 'time', 'by', 'id'];

export function fieldNamed(name: string): Field | undefined {
  return FIELDS.get(name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));
}

/** Each column's field, or undefined for one that is not read. */
export type Columns = readonly (Field | undefined)[];

export function columnsOf(names: readonly string[]): Columns | UserError {
  const named = names.map(fieldNamed);
  // Beside other identifiers, `id` is the correction's own, which every store works out for itself.
  const hasIds = named.includes('a') || named.includes('ids');
  const columns = named.map((field) => (field === 'id' && !hasIds ? 'a' : field));
  const has = (field: Field): boolean => columns.includes(field);
  if (!has('kind') || !(has('a') || has('ids'))) {
    return new UserError(
      'invalid_correction',
      'The file is neither JSON nor a table of corrections. A table needs a header such as kind,a,b,reason or kind,ids,reason.',
    );
  }
  const isTwice = columns.some((field, place) => field !== undefined && columns.indexOf(field) < place);
  return isTwice || (has('ids') && (has('a') || has('b')))
    ? new UserError('duplicate_column', 'Two columns of the header mean the same. Remove one.')
    : columns;
}

/** A row as the object that JSON would hold. Cells may be left off its end, as after a block's one identifier. */
export function recordOfRow(columns: Columns, cells: readonly string[]): object | UserError {
  if (cells.slice(columns.length).some((cell) => cell.trim() !== '')) {
    return new UserError(
      'invalid_correction',
      `The table has ${columns.length} columns and this row has ${cells.length}. A cell that holds the delimiter needs quotes.`,
    );
  }
  const cell = (field: Field): string => unguarded(cells[columns.indexOf(field)] ?? '');
  const ids = columns.includes('ids')
    ? listIn(cell('ids').trim())
    : [cell('a'), cell('b')].filter((id) => id.trim() !== '');
  if (ids instanceof UserError) return ids;
  return {
    kind: cell('kind'),
    ids,
    reason: cell('reason'),
    time: cell('time').trim() || null,
    by: cell('by'),
  };
}

function listIn(cell: string): unknown {
  if (!cell.startsWith('[')) return cell === '' ? [] : [cell];
  try {
    return JSON.parse(cell);
  } catch {
    return new UserError(
      'invalid_correction',
      'The ids cell is not a JSON array, such as ["user:1","user:2"].',
    );
  }
}

/** The cells under `EXPORT_HEADER`, for `csvLine`. */
export function rowOf({ id, kind, ids: [a = '', b = ''], reason, time, by }: WrittenCorrection): string[] {
  return [kind, a, b, reason, time, by, id].map((text) => (looksGuarded(text) ? `'${text}` : text));
}

/** `csvCell` puts an apostrophe before a formula. Text that starts so by itself is given one more, to tell them apart. */
function looksGuarded(text: string): boolean {
  return text.startsWith("'") && FORMULA.test(text.replace(/^'+/, ''));
}

function unguarded(cell: string): string {
  return looksGuarded(cell) ? cell.slice(1) : cell;
}
