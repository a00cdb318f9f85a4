/** The first half of the fast path: a table's cells become numbers, and only a cell not seen before needs text. */
import { isAscii, isUtf8 } from 'node:buffer';
import type { DateOrder } from '../events/date-text.js';
import type { Cleaner } from '../events/cleaner.js';
import { Problem } from '../events/outcome.js';
import { parseTime } from '../events/time.js';
import type { Input } from '../files/input.js';
import type { TableLayout } from '../files/layout.js';
import { cellText, type RowBlock, unquote } from '../files/row-block.js';
import { type TableBlock, tableBlocks } from '../files/table.js';
import { Dictionary, viewOf } from './dictionary.js';

/** A column whose cells are numbered. */
export interface CodedColumn {
  place: number;
  kind: 'type' | 'field';
  name: string;
  /** Columns of one name share their codes, and have the same number here. */
  group: number;
  /** Whether a cell's meaning depends on the row's partner, whose column comes first. */
  byPartner: boolean;
}

/** Plain data, so that a worker thread can be given it. */
export interface CodingJob {
  input: Input;
  layout: TableLayout;
  columns: CodedColumn[];
  dateOrder: DateOrder | null;
}

export interface CodedBlock extends TableBlock {
  /** For each row, one code a coded column. Equal codes mean the same. */
  codes: Int32Array;
  /** Where in `codes` each new code first stands. Codes are given out in order, from 0. */
  fresh: Int32Array;
  /** For each row: its time, `NO_TIME`, or `NOT_CODED`. */
  times: Float64Array;
}

/** The code of an empty identifier cell, of which a wide table has many. */
export const BLANK = -1;

export const NO_TIME = -1;
/** The row is out of the ordinary, and has no codes. */
export const NOT_CODED = -2;

/** The fields other than the time that can change an outcome. The rest are free text, and no use to the graph. */
const DECIDING_FIELDS = ['partner', 'country', 'confidence', 'value'];

export function codedColumns({ columns }: TableLayout, cleaner: Cleaner): CodedColumn[] {
  const placed = columns.flatMap((column, place) => (column ? [{ ...column, place }] : []));
  const fields = DECIDING_FIELDS.flatMap((field) =>
    placed.filter(({ kind, name }) => kind === 'field' && name === field),
  );
  const coded = [...fields, ...placed.filter(({ kind }) => kind === 'type')];
  return coded.map((column) => {
    const namespace = column.kind === 'type' ? cleaner.namespace(column.name, null) : null;
    const isScoped =
      namespace !== null && !(namespace instanceof Problem) && namespace.type.scope === 'partner';
    const group = coded.findIndex(({ kind, name }) => kind === column.kind && name === column.name);
    return { ...column, group, byPartner: isScoped && fields[0]?.name === 'partner' };
  });
}

export async function* codedBlocks(job: CodingJob): AsyncGenerator<CodedBlock> {
  const dictionary = new Dictionary();
  for await (const block of tableBlocks(job.input, job.layout)) {
    const times = timesOf(block, job);
    yield { ...block, times, ...codesOf(block, times, job.columns, dictionary) };
  }
}

/** Gives any cell's text. Slicing one string of the whole block is several times quicker than decoding each cell. */
export function textsOf(block: RowBlock): (cell: number) => string {
  if (!isAscii(block.bytes)) return (cell) => cellText(block, cell);
  const { bounds } = block;
  const text = block.bytes.toString('latin1');
  return (cell) => unquote(text.slice(bounds[2 * cell], bounds[2 * cell + 1]));
}

function timesOf(block: RowBlock, { layout, dateOrder }: CodingJob): Float64Array {
  const { bytes, bounds, count, firstCell, lines, faults } = block;
  const times = new Float64Array(count).fill(NOT_CODED);
  if (count === 0 || !isUtf8(bytes.subarray(0, bounds[2 * firstCell[count]! - 1]))) return times;
  const { columns, firstLine } = layout;
  const place = columns.findIndex((column) => column?.kind === 'field' && column.name === 'time');
  let textOf: ((cell: number) => string) | undefined;
  for (let row = 0; row < count; row++) {
    const isWhole = firstCell[row + 1]! - firstCell[row]! === columns.length;
    if (!isWhole || lines[row]! < firstLine || (faults.size > 0 && faults.has(row))) continue;
    const cell = firstCell[row]! + place;
    const time =
      place < 0
        ? null
        : parseTime(
            epochIn(bytes, bounds[2 * cell]!, bounds[2 * cell + 1]!) ?? (textOf ??= textsOf(block))(cell),
            dateOrder,
          );
    if (!(time instanceof Problem)) times[row] = time ?? NO_TIME;
  }
  return times;
}

/** The cell's number, where it is 9 to 15 digits: too many for a date, and few enough to be exact. */
function epochIn(bytes: Buffer, start: number, end: number): number | null {
  if (end - start < 9 || end - start > 15) return null;
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - 0x30;
    if (digit < 0 || digit > 9) return null;
    number = number * 10 + digit;
  }
  return number;
}

function codesOf(
  { bytes, bounds, count, firstCell }: RowBlock,
  times: Float64Array,
  columns: readonly CodedColumn[],
  dictionary: Dictionary,
): Pick<CodedBlock, 'codes' | 'fresh'> {
  const source = viewOf(bytes);
  const width = columns.length;
  const codes = new Int32Array(count * width).fill(BLANK);
  const spans = new Int32Array(count * 3);
  const rows = new Int32Array(count);
  const fresh = new Int32Array(codes.length);
  const known = dictionary.count;
  columns.forEach(({ place, kind, name, group, byPartner }, index) => {
    // Another partner's type, as in `user@beeper`, rejects a row even where its cell is empty.
    const skipsBlanks = kind === 'type' && !name.includes('@');
    let cells = 0;
    for (let row = 0; row < count; row++) {
      const at = 2 * (firstCell[row]! + place);
      if (times[row] === NOT_CODED || (skipsBlanks && bounds[at] === bounds[at + 1])) continue;
      spans[3 * cells] = bounds[at]!;
      spans[3 * cells + 1] = bounds[at + 1]!;
      spans[3 * cells + 2] = byPartner ? group + width * codes[row * width]! : group;
      rows[cells++] = row;
    }
    let next = dictionary.count;
    const numbers = dictionary.addAll(source, spans.subarray(0, 3 * cells));
    for (let cell = 0; cell < cells; cell++) {
      const at = rows[cell]! * width + index;
      codes[at] = numbers[cell]!;
      if (numbers[cell] === next) fresh[next++ - known] = at;
    }
  });
  return { codes, fresh: fresh.slice(0, dictionary.count - known) };
}
