import { isSpace, PartialRecord, type Piece, type Splitter } from './piece.js';

const LF = 0x0a;
const CR = 0x0d;

/** Cuts at LF, CRLF or a lone CR, and skips blank lines. A line over the limit costs that line alone. */
export class LineSplitter implements Splitter {
  private readonly partial: PartialRecord;
  private line = 1;
  private endedWithCr = false;

  constructor(maxBytes: number) {
    this.partial = new PartialRecord(maxBytes);
  }

  push(chunk: Buffer): Piece[] {
    const pieces: Piece[] = [];
    if (chunk.length === 0) return pieces;
    let start = this.endedWithCr && chunk[0] === LF ? 1 : 0;
    let nextLf = chunk.indexOf(LF, start);
    let nextCr = chunk.indexOf(CR, start);

    while (nextLf >= 0 || nextCr >= 0) {
      const end = nextCr < 0 || (nextLf >= 0 && nextLf < nextCr) ? nextLf : nextCr;
      this.finishLine(chunk.subarray(start, end), pieces);
      start = end === nextCr && nextLf === end + 1 ? end + 2 : end + 1;
      if (nextLf >= 0 && nextLf < start) nextLf = chunk.indexOf(LF, start);
      if (nextCr >= 0 && nextCr < start) nextCr = chunk.indexOf(CR, start);
    }
    this.partial.append(chunk.subarray(start));
    this.endedWithCr = chunk.at(-1) === CR;
    return pieces;
  }

  end(): Piece[] {
    const pieces: Piece[] = [];
    this.finishLine(Buffer.alloc(0), pieces);
    return pieces;
  }

  private finishLine(last: Buffer, pieces: Piece[]): void {
    const piece = this.partial.finish(last, this.line++);
    if (piece.problem || !piece.bytes.every(isSpace)) pieces.push(piece);
  }
}
