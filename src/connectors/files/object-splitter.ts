import { PartialRecord, type Piece, type Splitter } from '../../events/piece.js';
import { LineSplitter } from '../../events/split-lines.js';

const NEWLINE = Buffer.from('\n');
const CLOSE_OBJECT = 0x7d;

/** Cuts indented JSON objects, as `jq` prints them: each ends with a line that starts with its closing brace. */
export class ObjectSplitter implements Splitter {
  private readonly lines: LineSplitter;
  private readonly partial: PartialRecord;
  private startLine: number | null = null;

  constructor(maxBytes: number) {
    // One byte more, so that a line that is too long makes its object too long.
    this.lines = new LineSplitter(maxBytes + 1);
    this.partial = new PartialRecord(maxBytes);
  }

  push(chunk: Buffer): Piece[] {
    return this.join(this.lines.push(chunk));
  }

  end(): Piece[] {
    const pieces = this.join(this.lines.end());
    if (this.startLine !== null) pieces.push(this.partial.finish(Buffer.alloc(0), this.startLine));
    return pieces;
  }

  private join(lines: Piece[]): Piece[] {
    const pieces: Piece[] = [];
    for (const { bytes, line } of lines) {
      this.startLine ??= line;
      if (bytes[0] === CLOSE_OBJECT) {
        pieces.push(this.partial.finish(bytes, this.startLine));
        this.startLine = null;
      } else {
        this.partial.append(bytes);
        this.partial.append(NEWLINE);
      }
    }
    return pieces;
  }
}
