import type { RowBlock } from '../connectors/files/row-block.js';
import { type Dictionary, dataViewOf } from '../identity/memory/dictionary.js';
import { withRoom } from '../support/typed-arrays.js';
import { NOT_CODED } from './row-times.js';

/** A column whose cells are numbered. In a list of them, the fields come before the types. */
export interface CodedColumn {
  place: number;
  kind: 'type' | 'field';
  name: string;
  /** Columns of one name share their codes, and have the same number here. */
  group: number;
  /** Whether a cell's meaning depends on the row's partner, whose column comes first. */
  byPartner: boolean;
}

/** Equal codes mean the same. A cell's *position* is its row times the number of coded columns, plus its column's index. */
export interface CellCodes {
  /** For each row, the code of each field. */
  fields: Int32Array;
  /** The codes of the identifier cells, row after row, and their positions. Empty cells are left out. */
  codes: Int32Array;
  positions: Int32Array;
  /** Where in `codes` each row ends. */
  ends: Int32Array;
  /** The position at which each new code first stands. Codes are given out in order, from 0. */
  fresh: Int32Array;
}

/** The code of an empty field. */
export const BLANK = -1;

export function codesOf(
  block: RowBlock,
  times: Float64Array,
  columns: readonly CodedColumn[],
  dictionary: Dictionary,
): CellCodes {
  const source = dataViewOf(block.bytes);
  const fresh: number[] = [];
  const encode = ({ spans, positions }: Cells, fewDistinct: boolean): Int32Array => {
    let next = dictionary.count;
    const codes = dictionary.addAll(source, spans, { fewDistinct });
    for (let cell = 0; cell < codes.length; cell++) {
      if (codes[cell] !== next) continue;
      fresh.push(positions[cell]!);
      next++;
    }
    return codes;
  };

  const fieldCount = columns.findIndex(({ kind }) => kind === 'type');
  const fields = new Int32Array(block.count * fieldCount).fill(BLANK);
  const fieldCells = cellsOf(block, times, columns, 0, fieldCount, fields);
  const fieldCodes = encode(fieldCells, true);
  for (let row = 0, cell = 0; row < block.count; row++) {
    const shift = row * (columns.length - fieldCount);
    for (; cell < fieldCells.ends[row]!; cell++)
      fields[fieldCells.positions[cell]! - shift] = fieldCodes[cell]!;
  }
  const cells = cellsOf(block, times, columns, fieldCount, columns.length, fields);
  const codes = encode(cells, false);
  return { fields, codes, positions: cells.positions, ends: cells.ends, fresh: Int32Array.from(fresh) };
}

interface Cells {
  /** As the dictionary takes them. */
  spans: Int32Array;
  positions: Int32Array;
  ends: Int32Array;
}

/** Reused, since fresh memory for every block costs more than filling it. */
let spans = new Int32Array(0);
let cellPositions = new Int32Array(0);

/** The cells that are not empty, in the coded columns from `from` up to `to`. */
function cellsOf(
  { bounds, count, firstCell }: RowBlock,
  times: Float64Array,
  columns: readonly CodedColumn[],
  from: number,
  to: number,
  fields: Int32Array,
): Cells {
  const width = columns.length;
  const places = Int32Array.from(columns, ({ place }) => place);
  const found = (spans = withRoom(spans, 3 * count * (to - from)));
  const positions = (cellPositions = withRoom(cellPositions, count * (to - from)));
  const ends = new Int32Array(count);
  let cells = 0;
  for (let row = 0; row < count; ends[row++] = cells) {
    if (times[row] === NOT_CODED) continue;
    const first = firstCell[row]!;
    for (let index = from; index < to; index++) {
      const at = 2 * (first + places[index]!);
      if (bounds[at] === bounds[at + 1]) continue;
      const { group, byPartner } = columns[index]!;
      found[3 * cells] = bounds[at]!;
      found[3 * cells + 1] = bounds[at + 1]!;
      found[3 * cells + 2] = byPartner ? group + width * fields[row * from]! : group;
      positions[cells++] = row * width + index;
    }
  }
  return { spans: found.subarray(0, 3 * cells), positions: positions.slice(0, cells), ends };
}
