/** A table's row as an event. A flat or mapped JSON record is such a row too. */
import { actionOf } from '../formats/actions.js';
import { listOf } from '../json.js';
import { Problem } from '../outcome.js';
import { isAbsent } from '../placeholders.js';
import { RawEvent } from '../raw-event.js';
import { identifierCell } from './cells.js';
import { foldName, usualTypeOf } from './names.js';

const EVENT_FIELDS = ['time', 'partner', 'country', 'confidence'] as const;
const ACTIVITY_FIELDS = [
  ...(['id', 'action', 'campaign', 'channel', 'keyword', 'value'] as const),
  ...(['ip', 'userAgent', 'age', 'gender'] as const),
];

/** The event fields that a table's column can hold. */
export const TABLE_FIELDS = [...EVENT_FIELDS, ...ACTIVITY_FIELDS] as const;

/** `eventName` is a vendor's name for an action, such as `Order Completed`. Only a map gives a column that meaning. */
export type TableField = (typeof TABLE_FIELDS)[number] | 'eventName';

/** What a column holds, or null for nothing of use. Of several columns for one field, the first with a value counts. */
export type Column =
  | { kind: 'type'; name: string }
  | { kind: 'field'; name: TableField }
  /** Identifiers whose type stands in the column at `typeAt`. */
  | { kind: 'typed'; name: string; typeAt: number }
  | null;

export interface Row {
  columns: readonly Column[];
  /** Text, a number, a bigint, a Date, null, or an array of identifier values. */
  cells: readonly unknown[];
}

const FIELDS_BY_HEADER = new Map<string, TableField>([
  ...TABLE_FIELDS.map((field): [string, TableField] => [field.toLowerCase(), field]),
  ['traitsage', 'age'],
  ['traitsgender', 'gender'],
]);

/** The field that a header names, whatever its case and spacing: `User Agent` and `user_agent` are `userAgent`. */
export function fieldNamed(header: string): TableField | undefined {
  return FIELDS_BY_HEADER.get(foldName(header));
}

export function holdsIdentifiers(column: Column | undefined): boolean {
  return column?.kind === 'type' || column?.kind === 'typed';
}

export function isEmptyCell(cell: unknown): boolean {
  return cell === undefined || cell === null || (typeof cell === 'string' && cell.trim() === '');
}

/** How databases export a null. In free text, words such as "none" are real values. */
function isNull(cell: unknown): boolean {
  return cell === 'NULL' || cell === 'null' || cell === '\\N';
}

/** Adds a row's identifiers to an event, and the fields that the event lacks. */
export function rawEventOfRow(
  { columns, cells }: Row,
  listedTypes: ReadonlySet<string>,
  raw = new RawEvent(true),
): RawEvent | Problem {
  for (let place = 0; place < columns.length; place++) {
    const column = columns[place];
    const cell = cells[place];
    if (!column || isEmptyCell(cell)) continue;
    if (column.kind === 'field') {
      fill(raw, column.name, cell);
      continue;
    }
    for (const [index, each] of listOf(cell).entries()) {
      const value = typeof each === 'string' ? identifierCell(each) : each;
      if (value instanceof Problem) return value;
      if (isEmptyCell(value)) continue;
      const type = column.kind === 'type' ? column.name : typeIn(cells[column.typeAt], index, listedTypes);
      // A database's null has no type either.
      if (type !== '' || !isAbsent(value)) raw.add(type, value);
    }
  }
  return raw;
}

function fill(raw: RawEvent, field: TableField, cell: unknown): void {
  if (field === 'time' || field === 'partner' || field === 'country' || field === 'confidence') {
    if (isAbsent(raw[field])) raw[field] = cell;
  } else if (isNull(cell)) return;
  else if (field === 'eventName') raw.activity.action ??= actionOf(cell);
  else raw.activity[field] ??= cell;
}

/** Empty where the cell names none, which the cleaner then refuses. */
function typeIn(cell: unknown, index: number, listedTypes: ReadonlySet<string>): string {
  const named: unknown = Array.isArray(cell) ? cell[index] : cell;
  if (isAbsent(named) || (typeof named !== 'string' && typeof named !== 'number')) return '';
  const type = String(named).trim();
  const usual = listedTypes.has(type.toLowerCase()) ? undefined : usualTypeOf(type);
  return usual !== undefined && listedTypes.has(usual) ? usual : type;
}
