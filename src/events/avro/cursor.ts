/** Avro's binary encoding of single values. */
import { isUtf8 } from 'node:buffer';
import type { RejectCode } from '../outcome.js';

/** Bytes that are no datum of their schema. The message quotes none of them. */
export class BrokenDatum extends Error {
  constructor(
    readonly reason: string,
    readonly code: RejectCode = 'invalid_record',
  ) {
    super(`The Avro record can't be decoded: ${reason}.`);
  }
}

/** A bigint only where a number would not be exact. */
export type Long = number | bigint;

export const MAX_LONG_BYTES = 10;

/** Takes values from bytes one after another, and throws a `BrokenDatum` rather than pass their end. */
export class Cursor {
  /** Set by a string that is not UTF-8. That is no reason to stop, since what follows it can still be found. */
  sawInvalidText = false;

  constructor(
    private readonly source: Buffer,
    public position = 0,
  ) {}

  get isAtEnd(): boolean {
    return this.position === this.source.length;
  }

  boolean(): boolean {
    const byte = this.byte();
    if (byte > 1) throw new BrokenDatum('a boolean is neither 0 nor 1');
    return byte === 1;
  }

  int(): number {
    const value = this.long();
    if (typeof value === 'number' && (value | 0) === value) return value;
    throw new BrokenDatum('an int has over 32 bits');
  }

  /** Seven bits a byte, lowest first, with the sign in the lowest of all. */
  long(): Long {
    let low = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      low |= (byte & 0x7f) << shift;
      if (byte < 0x80) return (low >>> 1) ^ -(low & 1);
    }
    let high = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.byte();
      if (scale === 2 ** 35 && byte > 1) throw new BrokenDatum('a long has over 64 bits');
      high += (byte & 0x7f) * scale;
    }
    const half = high * 2 ** 27 + (low >>> 1);
    const value = low & 1 ? -half - 1 : half;
    if (Number.isSafeInteger(value)) return value;
    const exactHalf = (BigInt(high) << 27n) | BigInt(low >>> 1);
    return low & 1 ? -exactHalf - 1n : exactHalf;
  }

  float(): number {
    return this.source.readFloatLE(this.advance(4));
  }

  double(): number {
    return this.source.readDoubleLE(this.advance(8));
  }

  /** Shares the source's memory. */
  bytes(length = this.int()): Buffer {
    return this.source.subarray(this.advance(length), this.position);
  }

  string(): string {
    const start = this.advance(this.int());
    const text = this.source.toString('utf8', start, this.position);
    if (text.includes('\uFFFD') && !isUtf8(this.source.subarray(start, this.position)))
      this.sawInvalidText = true;
    return text;
  }

  /** How many items the next block of an array or a map claims. None ends it. */
  itemCount(): number {
    const count = this.int();
    // A negative count is followed by the block's size, for readers that skip it.
    if (count < 0) this.long();
    return Math.abs(count);
  }

  private byte(): number {
    return this.source[this.advance(1)]!;
  }

  /** Gives the position that it started from. */
  private advance(length: number): number {
    const start = this.position;
    if (length < 0) throw new BrokenDatum('a length is negative');
    if (start + length > this.source.length) throw new BrokenDatum('it ends too soon');
    this.position += length;
    return start;
  }
}
