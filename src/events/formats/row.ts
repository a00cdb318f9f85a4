import { RawEvent } from '../raw-event.js';

const EVENT_FIELDS = ['time', 'partner', 'country', 'confidence'] as const;
const ACTIVITY_FIELDS = [
  ...(['id', 'action', 'campaign', 'channel', 'keyword', 'value'] as const),
  ...(['ip', 'userAgent', 'age', 'gender'] as const),
];

/** The event fields that a table's column can hold. */
export const TABLE_FIELDS = [...EVENT_FIELDS, ...ACTIVITY_FIELDS] as const;
type TableField = (typeof TABLE_FIELDS)[number];

/** What a column holds: identifiers of a type, an event field, or nothing of use. */
export type Column = { kind: 'type'; name: string } | { kind: 'field'; name: TableField } | null;

const FIELDS_BY_HEADER = new Map<string, TableField>([
  ...TABLE_FIELDS.map((field): [string, TableField] => [field.toLowerCase(), field]),
  ['traitsage', 'age'],
  ['traitsgender', 'gender'],
]);

/** The field that a header names, whatever its case and spacing: `User Agent` and `user_agent` are `userAgent`. */
export function fieldNamed(header: string): TableField | undefined {
  return FIELDS_BY_HEADER.get(header.toLowerCase().replace(/[\s_.-]/g, ''));
}

/** How databases export a null. In free text, words such as "none" are real values. */
function isNull(cell: unknown): boolean {
  return cell === 'NULL' || cell === 'null' || cell === '\\N';
}

export function rawEventOfRow(columns: readonly Column[], cells: readonly unknown[]): RawEvent {
  const raw = new RawEvent(true);
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index];
    const cell = cells[index];
    if (!column) continue;
    if (column.kind === 'type') {
      raw.add(column.name, cell);
      continue;
    }
    const { name } = column;
    if (name === 'time' || name === 'partner' || name === 'country' || name === 'confidence')
      raw[name] = cell;
    else if (!isNull(cell)) raw.activity[name] = cell;
  }
  return raw;
}
