import { Problem } from './outcome.js';

/** One record, as a splitter cut it out. */
export interface Piece {
  /** May share memory with the chunk that it came in. Of a record that is too large, only the start. */
  bytes: Buffer;
  /** The line that it starts on, from 1. */
  line: number;
  /** Set where the splitter already knows that it can't be read. */
  problem?: Problem;
}

/** Cuts a stream of chunks into records, and holds no more than one record's limit between chunks. */
export interface Splitter {
  /** The records that this chunk completes. The caller must not reuse the chunk's memory. */
  push(chunk: Buffer): Piece[];
  /** Whatever is left at the end of the stream. */
  end(): Piece[];
}

export const CHUNK_BYTES = 16 * 1024;

/** The records of bytes that are all at hand. They are cut a chunk at a time, so that few wait to be read. */
export function* splitAll(bytes: Buffer, splitter: Splitter): Generator<Piece> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
    yield* splitter.push(bytes.subarray(at, at + CHUNK_BYTES));
  yield* splitter.end();
}

export function tooLarge(maxBytes: number): Problem {
  return new Problem('record_too_large', `The record is over ${maxBytes} bytes (ingest.maxRecordBytes).`);
}

export function isSpace(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

/** Gathers one record across chunks, and drops what passes the limit. */
export class PartialRecord {
  private parts: Buffer[] = [];
  private size = 0;

  constructor(private readonly maxBytes: number) {}

  append(bytes: Buffer): void {
    const room = this.maxBytes - this.size;
    if (room > 0 && bytes.length > 0) this.parts.push(bytes.subarray(0, room));
    this.size += bytes.length;
  }

  /** Ends the record with these bytes, and starts the next. */
  finish(last: Buffer, line: number): Piece {
    if (this.size === 0 && last.length <= this.maxBytes) return { bytes: last, line };
    this.append(last);
    const piece: Piece = { bytes: Buffer.concat(this.parts), line };
    if (this.size > this.maxBytes) piece.problem = tooLarge(this.maxBytes);
    this.parts = [];
    this.size = 0;
    return piece;
  }
}
