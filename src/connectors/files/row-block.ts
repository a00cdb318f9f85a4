import { isAscii } from 'node:buffer';

/** Rows of a table as places in its bytes. No text is made until a cell is asked for. */
export interface RowBlock {
  bytes: Buffer;
  count: number;
  /** The line on which each row starts, from 1. */
  lines: Float64Array;
  /** Row `r` has the cells from `firstCell[r]` up to `firstCell[r + 1]`. */
  firstCell: Int32Array;
  /** Cell `c` is the bytes from `bounds[2c]` up to `bounds[2c + 1]`, with its quotes. */
  bounds: Int32Array;
  /** The rows that could not be split. Each has one cell, which holds its text. */
  faults: Map<number, RowFault>;
  /** Whether quotes around a cell are the table's, as in CSV, and not part of its text. */
  quoted: boolean;
}

export type RowFault = 'too_long' | 'bad_quotes';

const QUOTED = /^ *"(.*)" *$/s;

/** A cell's text, given its bytes as text. */
export function unquote(raw: string): string {
  const inner = raw.includes('"') ? QUOTED.exec(raw)?.[1] : undefined;
  if (inner === undefined || inner.replaceAll('""', '').includes('"')) return raw;
  return inner.replaceAll('""', '"');
}

function cellText({ bytes, bounds, quoted }: RowBlock, cell: number): string {
  const raw = bytes.toString('utf8', bounds[2 * cell], bounds[2 * cell + 1]);
  return quoted ? unquote(raw) : raw;
}

/** Gives any cell's text. Slicing one string of the whole block is several times quicker than decoding each cell. */
export function textsOf(block: RowBlock): (cell: number) => string {
  if (!isAscii(block.bytes)) return (cell) => cellText(block, cell);
  const { bounds } = block;
  const text = block.bytes.toString('latin1');
  const rawOf = (cell: number): string => text.slice(bounds[2 * cell], bounds[2 * cell + 1]);
  return block.quoted && text.includes('"') ? (cell) => unquote(rawOf(cell)) : rawOf;
}

export function rowCells(block: RowBlock, row: number): string[] {
  const cells = [];
  for (let cell = block.firstCell[row]!; cell < block.firstCell[row + 1]!; cell++) {
    cells.push(cellText(block, cell));
  }
  return cells;
}

/** The row as it stands in the file. */
export function rowBytes({ bytes, bounds, firstCell }: RowBlock, row: number): Buffer {
  return bytes.subarray(bounds[2 * firstCell[row]!], bounds[2 * firstCell[row + 1]! - 1]);
}
