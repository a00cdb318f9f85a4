import { withRoom } from '../../support/typed-arrays.js';
import type { RowBlock, RowFault } from './row-block.js';

const [TAB, LF, CR, SPACE, QUOTE] = [0x09, 0x0a, 0x0d, 0x20, 0x22];

/** A quote that is still open after this many line breaks is taken for a stray one. */
const MAX_BREAKS_IN_ROW = 1000;
/** How much of a row that is too long is kept, to show. */
const EXCERPT_BYTES = 1024;

/** What a search gives in place of a position. */
const NEEDS_MORE = -1;
const BAD_QUOTES = -2;

/**
 * Splits UTF-8 into rows by RFC 4180, with any line ends. It works on bytes because `resolve` never needs most
 * cells as text. A broken row costs only its first line: a stray quote can't swallow the rows below it.
 */
export class RowSplitter {
  /** The start of a row whose end has not come yet. */
  private held: Buffer = Buffer.alloc(0);
  /** Whether the rest of a line that is too long is being passed over. */
  private skipping = false;
  private line = 1;
  private breaksInRow = 0;
  private bounds = new Int32Array(0);
  private cells = 0;
  private rows = 0;

  constructor(
    private readonly delimiter: number,
    private readonly maxRowBytes: number,
  ) {}

  /** The rows that this chunk completes. The block owns its memory, so it can move to another thread. */
  push(chunk: Buffer, isLast = false): RowBlock {
    const bytes = Buffer.allocUnsafeSlow(this.held.length + chunk.length);
    bytes.set(this.held);
    bytes.set(chunk, this.held.length);
    // A last CR may be half of a CRLF.
    const end = !isLast && bytes.at(-1) === CR ? bytes.length - 1 : bytes.length;
    const faults = new Map<number, RowFault>();
    // The last block is a good guide to the room that this one needs.
    let lines = new Float64Array(Math.ceil(this.rows * 1.1 + 512));
    let firstCell = new Int32Array(lines.length);
    let count = 0;
    this.bounds = new Int32Array(2 * Math.ceil(this.cells * 1.1 + 512));
    this.cells = 0;

    let start = 0;
    let nextQuote = -1;
    if (this.skipping) {
      start = endOfLine(bytes, 0, end);
      this.skipping = start === end;
      if (!this.skipping) start = afterLineEnd(bytes, start);
    }
    while (start < end) {
      if (nextQuote < start) nextQuote = indexOfQuote(bytes, start);
      let stop = this.splitPlainRow(bytes, start, Math.min(nextQuote, end));
      if (stop < 0) stop = this.splitRow(bytes, start, end, isLast);
      const tooLong = (stop < 0 ? end : stop) - start > this.maxRowBytes;
      if (stop === NEEDS_MORE && !tooLong) break;
      if (stop < 0 || tooLong) {
        stop = endOfLine(bytes, start, end);
        const lineTooLong = stop - start > this.maxRowBytes;
        if (stop === end && !isLast && !lineTooLong) break;
        faults.set(count, lineTooLong ? 'too_long' : 'bad_quotes');
        this.skipping = stop === end;
        this.breaksInRow = 0;
        this.cells = firstCell[count]!;
        this.addCell(start, lineTooLong ? start + Math.min(this.maxRowBytes, EXCERPT_BYTES) : stop);
      }
      if (count + 2 > lines.length)
        [lines, firstCell] = [withRoom(lines, count + 2), withRoom(firstCell, count + 2)];
      lines[count++] = this.line;
      firstCell[count] = this.cells;
      this.line += 1 + this.breaksInRow;
      start = stop === end ? end : afterLineEnd(bytes, stop);
    }
    this.rows = count;
    this.held = Buffer.from(bytes.subarray(start));
    return { bytes, count, lines, firstCell, bounds: this.bounds, faults, quoted: true };
  }

  end(): RowBlock {
    return this.push(Buffer.alloc(0), true);
  }

  /** As `splitRow`, but quicker, for a row that ends before `end` and so before any quote. Else it adds nothing. */
  private splitPlainRow(bytes: Buffer, start: number, end: number): number {
    const { delimiter, bounds } = this;
    let next = 2 * this.cells;
    let cellStart = start;
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      if (byte !== delimiter && (byte > CR || (byte !== LF && byte !== CR))) continue;
      if (next === bounds.length) break;
      bounds[next++] = cellStart;
      bounds[next++] = at;
      cellStart = at + 1;
      if (byte === delimiter) continue;
      this.cells = next >> 1;
      this.breaksInRow = 0;
      return at;
    }
    return NEEDS_MORE;
  }

  /** Adds a row's cells, and gives the place of its line end. */
  private splitRow(bytes: Buffer, start: number, end: number, isLast: boolean): number {
    const { delimiter } = this;
    const limit = start + this.maxRowBytes + 1;
    this.breaksInRow = 0;
    for (let at = start; ; at++) {
      const cellStart = at;
      while (at < end && bytes[at] === SPACE && delimiter !== SPACE) at++;
      if (at < end && bytes[at] === QUOTE) {
        const after = this.afterQuoted(bytes, at, Math.min(end, limit), isLast, limit);
        // Databases write TSV with no quoting, so there a quote that isn't a cell's is text.
        if (after === NEEDS_MORE || (after === BAD_QUOTES && delimiter !== TAB)) return after;
        if (after !== BAD_QUOTES) at = after;
      }
      for (; at < end; at++) {
        const byte = bytes[at];
        if (byte === delimiter || byte === LF || byte === CR) break;
      }
      if (at === end && !isLast) return NEEDS_MORE;
      this.addCell(cellStart, at);
      if (at === end || bytes[at] !== delimiter) return at;
    }
  }

  /** The end of the cell whose opening quote is at `open`. A cell that reaches `limit` counts as never closed. */
  private afterQuoted(bytes: Buffer, open: number, end: number, isLast: boolean, limit: number): number {
    let breaks = this.breaksInRow;
    for (let at = open + 1; at < end; at++) {
      const byte = bytes[at];
      if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) {
        if (++breaks > MAX_BREAKS_IN_ROW) return BAD_QUOTES;
      } else if (byte === QUOTE && bytes[++at] !== QUOTE) {
        while (at < end && bytes[at] === SPACE && this.delimiter !== SPACE) at++;
        if (at < end && bytes[at] !== this.delimiter && bytes[at] !== LF && bytes[at] !== CR)
          return BAD_QUOTES;
        if (at === limit) return BAD_QUOTES;
        this.breaksInRow = breaks;
        return at;
      }
    }
    return isLast || end === limit ? BAD_QUOTES : NEEDS_MORE;
  }

  private addCell(start: number, end: number): void {
    const at = 2 * this.cells++;
    if (at + 2 > this.bounds.length) this.bounds = withRoom(this.bounds, at + 2);
    this.bounds[at] = start;
    this.bounds[at + 1] = end;
  }
}

function indexOfQuote(bytes: Buffer, start: number): number {
  const at = bytes.indexOf(QUOTE, start);
  return at < 0 ? bytes.length : at;
}

function endOfLine(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

function afterLineEnd(bytes: Buffer, at: number): number {
  return bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
}
