import { Problem } from './outcome.js';
import { isSpace, PartialRecord, type Piece, type Splitter } from './piece.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const LF = 0x0a;
const BOM = [0xef, 0xbb, 0xbf];

const UNCLOSED = new Problem(
  'invalid_json',
  'The JSON array never closes: it is cut short, or a quote or bracket is missing from here on.',
);
const OUTSIDE = new Problem(
  'invalid_json',
  'There is text outside the JSON array. Nothing from here on was read.',
);

/**
 * Cuts a JSON array into the bytes of its elements without parsing them, so numbers keep their digits and a broken
 * element costs only itself. Arrays that follow one another are read as one. Where the array itself is broken, the
 * last piece carries the problem.
 */
export class ArraySplitter implements Splitter {
  private readonly partial: PartialRecord;
  private place: 'outside' | 'between' | 'element' | 'stray' = 'outside';
  private depth = 0;
  private inString = false;
  private escaped = false;
  private line = 1;
  private startLine = 1;

  constructor(maxBytes: number) {
    this.partial = new PartialRecord(maxBytes);
  }

  /** Whether the bytes so far end inside an array, or hold something besides arrays. */
  get isBroken(): boolean {
    return this.place !== 'outside';
  }

  push(chunk: Buffer): Piece[] {
    const pieces: Piece[] = [];
    let at = 0;
    while (at < chunk.length) {
      if (this.place === 'outside' || this.place === 'between') {
        at = this.skipToElement(chunk, at);
        continue;
      }
      const end = this.place === 'element' ? this.endOfElement(chunk, at) : chunk.length;
      if (end === chunk.length) {
        this.partial.append(chunk.subarray(at));
      } else {
        pieces.push(this.partial.finish(chunk.subarray(at, end), this.startLine));
        this.place = 'between';
      }
      at = end;
    }
    return pieces;
  }

  end(): Piece[] {
    if (!this.isBroken) return [];
    const rest = this.partial.finish(Buffer.alloc(0), this.place === 'between' ? this.line : this.startLine);
    return [{ ...rest, problem: this.place === 'stray' ? OUTSIDE : UNCLOSED }];
  }

  private skipToElement(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === LF) this.line++;
      if (isSpace(byte)) continue;
      if (this.place === 'outside') {
        if (byte === OPEN_ARRAY) this.place = 'between';
        else if (!BOM.includes(byte)) return this.begin('stray', at);
      } else if (byte === CLOSE_ARRAY) {
        this.place = 'outside';
      } else if (byte !== COMMA) {
        return this.begin('element', at);
      }
    }
    return chunk.length;
  }

  private begin(place: 'element' | 'stray', at: number): number {
    this.place = place;
    this.startLine = this.line;
    return at;
  }

  /** Where the comma or bracket after the element stands, or the chunk's length if it goes on. */
  private endOfElement(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LF) this.line++;
      if (this.inString) {
        if (byte === QUOTE && !this.escaped) this.inString = false;
        this.escaped = byte === BACKSLASH && !this.escaped;
      } else if (byte === QUOTE) {
        this.inString = true;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        this.depth++;
      } else if (this.depth === 0) {
        if (byte === COMMA || byte === CLOSE_ARRAY) return at;
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        this.depth--;
      }
    }
    return chunk.length;
  }
}
