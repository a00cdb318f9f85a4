/** A sheet as CSV with one line for each of its rows, so that a line's number is the row's. */
import type { Chunks } from '../chunks.js';

/** Writes rows as wide as the widest so far. A sheet's stated width is often missing or wrong. */
export class SheetCsv {
  private lines = 0;
  private width = 0;
  /** Up to which line each narrower width was written. */
  private readonly runs: { width: number; lastLine: number }[] = [];

  /** The row's line, after an empty one for each row that was left out. */
  line(number: number, cells: readonly string[]): string {
    if (cells.length > this.width) {
      if (this.width > 0) this.runs.push({ width: this.width, lastLine: number - 1 });
      this.width = cells.length;
    }
    const gap = '\n'.repeat(number - this.lines - 1);
    this.lines = number;
    return `${gap}${cells.map(cellText).join(',')}${','.repeat(this.width - cells.length)}\n`;
  }

  /** Takes all that `line` gave, and brings each row to the full width, as Excel does when it saves CSV. */
  async *widened(written: Chunks): AsyncGenerator<Buffer> {
    const commas = Buffer.alloc(this.width, ',');
    let line = 1;
    let run = 0;
    for await (const chunk of written) {
      let start = 0;
      const pieces: Buffer[] = [];
      for (let end; run < this.runs.length && (end = chunk.indexOf('\n', start)) >= 0; line++) {
        while (run < this.runs.length && line > this.runs[run]!.lastLine) run++;
        const missing = this.width - (this.runs[run]?.width ?? this.width);
        pieces.push(chunk.subarray(start, end), commas.subarray(0, missing), chunk.subarray(end, end + 1));
        start = end + 1;
      }
      yield Buffer.concat([...pieces, chunk.subarray(start)]);
    }
  }
}

/** A line break becomes a tab, which is as much white space and as little part of an identifier. */
function cellText(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""').replace(/\r\n?|\n/g, '\t')}"` : text;
}
