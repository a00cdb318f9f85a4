/** The records of a batch in today's format (magic 2). */
import type { KafkaRecord } from '../records.js';
import {
  AT,
  ATTRIBUTES,
  attributesOf,
  type Batch,
  type DecodedRecord,
  NO_HEADERS,
  OBJECT_BYTES,
  readInt64,
  UnreadableBatch,
} from './batches.js';
import { unpack } from './unpack.js';

/** A record is decoded without a pause, and a few kilobytes can unpack to millions of headers. */
export const MAX_HEADERS = 100_000;
/** A header with a longer name is none that the service looks for, and making text of it could take seconds. */
const MAX_HEADER_NAME_BYTES = 1024;
const MAX_VARINT_BYTES = 10;

/** Each record is decoded when it is asked for, since one batch can hold millions. */
export async function openRecordBatch(batch: Batch): Promise<Iterable<DecodedRecord>> {
  // Compaction leaves a header with nothing to unpack.
  if (batch.bytes.readInt32BE(AT.count) === 0) return [];
  const body = await unpack(attributesOf(batch) & ATTRIBUTES.codec, batch.bytes.subarray(AT.records));
  return recordsOf(batch, new Cursor(body));
}

function* recordsOf(batch: Batch, cursor: Cursor): Generator<DecodedRecord> {
  const { bytes, firstOffset, lastOffset } = batch;
  const firstTime = readInt64(bytes, AT.firstTime);
  const appendTime = attributesOf(batch) & ATTRIBUTES.logAppendTime ? readInt64(bytes, AT.maxTime) : null;
  let previous = firstOffset - 1;
  for (let left = bytes.readInt32BE(AT.count); left > 0; left--) {
    const length = cursor.varint();
    const end = cursor.at + length;
    cursor.skip(1); // its attributes, which are unused
    const time = firstTime + cursor.varint();
    const offset = firstOffset + cursor.varint();
    const key = cursor.bytes();
    const value = cursor.bytes();
    const headerCount = cursor.varint();
    const headers = readHeaders(cursor, headerCount);
    if (cursor.at !== end) throw new UnreadableBatch('a record is not of its stated length');
    if (offset <= previous || offset > lastOffset) throw new UnreadableBatch('its offsets are out of order');
    previous = offset;
    const size = length + (1 + headerCount) * OBJECT_BYTES;
    yield { offset, timestamp: appendTime ?? time, key, value, headers, size };
  }
  if (!cursor.isAtEnd) throw new UnreadableBatch('it holds more than its stated records');
}

/** Of a repeated header, the last value counts. */
function readHeaders(cursor: Cursor, count: number): KafkaRecord['headers'] {
  if (count === 0) return NO_HEADERS;
  if (count < 0 || count > MAX_HEADERS)
    throw new UnreadableBatch(`a record has ${count} headers, and the limit is ${MAX_HEADERS}`);
  const headers = Object.create(null) as KafkaRecord['headers'];
  for (let left = count; left > 0; left--) {
    const name = cursor.bytes();
    const value = cursor.bytes();
    if (name && name.length <= MAX_HEADER_NAME_BYTES) headers[name.toString()] = value;
  }
  return headers;
}

class Cursor {
  at = 0;

  constructor(private readonly buffer: Buffer) {}

  get isAtEnd(): boolean {
    return this.at === this.buffer.length;
  }

  skip(count: number): void {
    this.at += count;
    if (this.at > this.buffer.length) throw new UnreadableBatch('it ends in the middle of a record');
  }

  /** Zigzag-encoded, and exact up to 2^52, which every offset and time is below. */
  varint(): number {
    let value = 0;
    for (let count = 0, weight = 1; count < MAX_VARINT_BYTES; count++, weight *= 128) {
      this.skip(1);
      const byte = this.buffer[this.at - 1]!;
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
    throw new UnreadableBatch('a number in it is too long');
  }

  bytes(): Buffer | null {
    const length = this.varint();
    if (length < 0) return null;
    this.skip(length);
    return this.buffer.subarray(this.at - length, this.at);
  }
}
