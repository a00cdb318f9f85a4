/** A chunk of DuckDB's text columns as a block of rows. Its own reader makes a string of each cell, at ten times the cost. */
import { createRequire } from 'node:module';
import type { DuckDBDataChunk } from '@duckdb/node-api';
import type * as Bindings from '@duckdb/node-bindings';
import type { RowBlock } from './row-block.js';

/** The copy that made the chunks, whichever others are installed. */
const bindings = createRequire(createRequire(import.meta.url).resolve('@duckdb/node-api'))(
  '@duckdb/node-bindings',
) as typeof Bindings;

/** `duckdb_string_t` of the C API: a length, and then up to 12 bytes of text, or else a prefix and a pointer. */
const ENTRY = { bytes: 16, textAt: 4, maxText: 12, pointerAt: 8 };
/** Both bounds of a null, and its length. It reads as an empty cell. */
const NULL = -1;
/** Well within what a string and a 32-bit bound can hold. */
const MAX_BLOCK_BYTES = 16 * 2 ** 20;

/** Decodes as DuckDB's own reader does. */
const decoder = new TextDecoder();

interface TextColumn {
  entries: DataView;
  lengths: Int32Array;
}

/** One column's part of a block: the rows from `from` up to `to`, whose bounds are `step` apart from `first` on. */
interface Target {
  from: number;
  to: number;
  bytes: Buffer;
  bounds: Int32Array;
  first: number;
  step: number;
}

/** Every column must be VARCHAR. A row's number stands in for its line, and the blocks own their memory. */
export function blocksOf(chunk: DuckDBDataChunk, rowsBefore: number): RowBlock[] {
  const columns = Array.from({ length: chunk.columnCount }, (_, place) => textColumn(chunk, place));
  const split = (from: number, to: number): RowBlock[] => {
    const size = columns.reduce((sum, { lengths }) => sum + bytesIn(lengths, from, to), 0);
    if (size <= MAX_BLOCK_BYTES || to - from === 1) return [blockOf(columns, from, to, size, rowsBefore)];
    const middle = (from + to) >> 1;
    return [...split(from, middle), ...split(middle, to)];
  };
  const blocks = split(0, chunk.rowCount);
  // Frees the text now. The garbage collector doesn't know its size.
  chunk.reset();
  return blocks;
}

/** A row's cells, as `select` would give them. */
export function cellsOfRow({ bytes, bounds, firstCell }: RowBlock, row: number): (string | null)[] {
  const cells = [];
  for (let at = 2 * firstCell[row]!; at < 2 * firstCell[row + 1]!; at += 2)
    cells.push(bounds[at] === NULL ? null : decoder.decode(bytes.subarray(bounds[at], bounds[at + 1])));
  return cells;
}

function textColumn({ chunk, rowCount }: DuckDBDataChunk, place: number): TextColumn {
  const vector = bindings.data_chunk_get_vector(chunk, place);
  const data = bindings.vector_get_data(vector, rowCount * ENTRY.bytes);
  const entries = new DataView(data.buffer, data.byteOffset, data.byteLength);
  // A bit for each row, or nothing where no row is null.
  const validity: Uint8Array | null = bindings.vector_get_validity(vector, Math.ceil(rowCount / 8));
  const lengths = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const isNull = validity !== null && (validity[row >> 3]! & (1 << (row & 7))) === 0;
    lengths[row] = isNull ? NULL : entries.getUint32(row * ENTRY.bytes, true);
  }
  return { entries, lengths };
}

function bytesIn(lengths: Int32Array, from: number, to: number): number {
  let size = 0;
  for (let row = from; row < to; row++) size += Math.max(lengths[row]!, 0);
  return size;
}

function blockOf(
  columns: TextColumn[],
  from: number,
  to: number,
  size: number,
  rowsBefore: number,
): RowBlock {
  const count = to - from;
  const bytes = Buffer.allocUnsafeSlow(size);
  const bounds = new Int32Array(2 * count * columns.length).fill(NULL);
  let end = 0;
  for (const [place, column] of columns.entries()) {
    const target = { from, to, bytes, bounds, first: 2 * place, step: 2 * columns.length };
    end = copyLong(column, target, copyShort(column, target, end));
  }
  const lines = new Float64Array(count);
  const firstCell = new Int32Array(count + 1);
  for (let row = 0; row < count; row++) {
    lines[row] = rowsBefore + from + row + 1;
    firstCell[row + 1] = (row + 1) * columns.length;
  }
  return { bytes, count, lines, firstCell, bounds, faults: new Map(), quoted: false };
}

/** Copies the texts that stand in their entries to `start`, and gives their end. */
function copyShort({ entries, lengths }: TextColumn, target: Target, start: number): number {
  const { from, to, bytes, bounds, first, step } = target;
  let end = start;
  for (let row = from, at = first; row < to; row++, at += step) {
    const length = lengths[row]!;
    if (length === NULL || length > ENTRY.maxText) continue;
    bounds[at] = end;
    const text = row * ENTRY.bytes + ENTRY.textAt;
    for (let index = 0; index < length; index++) bytes[end++] = entries.getUint8(text + index);
    bounds[at + 1] = end;
  }
  return end;
}

/** The same for the others. A call into DuckDB is slow, so texts that lie end to end, as most do, share one. */
function copyLong({ entries, lengths }: TextColumn, target: Target, start: number): number {
  const { from, to, bytes, bounds, first, step } = target;
  const runs: { pointerAt: number; start: number }[] = [];
  let end = start;
  let nextLow = -1;
  let nextHigh = -1;
  for (let row = from, at = first; row < to; row++, at += step) {
    const length = lengths[row]!;
    if (length <= ENTRY.maxText) continue;
    const pointerAt = row * ENTRY.bytes + ENTRY.pointerAt;
    const low = entries.getUint32(pointerAt, true);
    const high = entries.getUint32(pointerAt + 4, true);
    if (low !== nextLow || high !== nextHigh) runs.push({ pointerAt, start: end });
    nextLow = low + length;
    nextHigh = high;
    bounds[at] = end;
    bounds[at + 1] = end += length;
  }
  const memory = entries.buffer as ArrayBuffer;
  for (const [index, run] of runs.entries()) {
    const length = (runs[index + 1]?.start ?? end) - run.start;
    bytes.set(bindings.get_data_from_pointer(memory, entries.byteOffset + run.pointerAt, length), run.start);
  }
  return end;
}
