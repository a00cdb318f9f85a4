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
  /** Columns of one name share a dictionary, and have the same number here. */
  dictionary: number;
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
  /** For each row, one number a coded column. Each dictionary gives out its numbers in order, from 0. */
  codes: Int32Array;
  /** For each row: its time, `NO_TIME`, or `NOT_CODED`. */
  times: Float64Array;
}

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
    const dictionary = coded.findIndex(({ kind, name }) => kind === column.kind && name === column.name);
    return { ...column, dictionary, byPartner: isScoped && fields[0]?.name === 'partner' };
  });
}

export async function* codedBlocks(job: CodingJob): AsyncGenerator<CodedBlock> {
  const dictionaries = job.columns.map(() => new Dictionary());
  for await (const block of tableBlocks(job.input, job.layout)) {
    const times = timesOf(block, job);
    yield { ...block, times, codes: codesOf(block, times, job.columns, dictionaries) };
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
  const place = layout.columns.findIndex((column) => column?.kind === 'field' && column.name === 'time');
  const textOf = place < 0 ? null : textsOf(block);
  for (let row = 0; row < count; row++) {
    const isWhole = firstCell[row + 1]! - firstCell[row]! === layout.columns.length;
    if (!isWhole || lines[row]! < layout.firstLine || (faults.size > 0 && faults.has(row))) continue;
    const time = textOf && parseTime(textOf(firstCell[row]! + place), dateOrder);
    if (!(time instanceof Problem)) times[row] = time ?? NO_TIME;
  }
  return times;
}

function codesOf(
  block: RowBlock,
  times: Float64Array,
  columns: CodedColumn[],
  dictionaries: Dictionary[],
): Int32Array {
  const { bounds, count, firstCell } = block;
  const source = viewOf(block.bytes);
  const width = columns.length;
  const codes = new Int32Array(count * width);
  for (let row = 0; row < count; row++) {
    if (times[row] === NOT_CODED) continue;
    for (let index = 0; index < width; index++) {
      const { place, dictionary, byPartner } = columns[index]!;
      const at = 2 * (firstCell[row]! + place);
      const partner = byPartner ? codes[row * width]! : 0;
      codes[row * width + index] = dictionaries[dictionary]!.add(
        source,
        bounds[at]!,
        bounds[at + 1]!,
        partner,
      );
    }
  }
  return codes;
}
