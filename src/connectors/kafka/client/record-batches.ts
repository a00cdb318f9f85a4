import { messageOf } from '../../../support/errors.js';
import type { KafkaRecord } from '../records.js';
import { unpack } from './codecs.js';

/** A record in the shape that kafkajs's own consumer code expects of its decoder. */
export interface FetchedMessage extends Pick<KafkaRecord, 'key' | 'value' | 'headers' | 'unreadable'> {
  offset: string;
  timestamp: number;
  isControlRecord: boolean;
  batchContext: { producerId: string; inTransaction: boolean };
}

/** Where the fields of a record batch (magic 2) start. */
export const AT = {
  length: 8,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTime: 27,
  maxTime: 35,
  producer: 43,
  count: 57,
  records: 61,
};
const ATTRIBUTES = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 };
export const LENGTH_END = AT.length + 4;

/** Decoding stops with the batch that passes either of these. The next fetch brings the rest again. */
const MAX_RECORDS = 20_000;
const MAX_BYTES = 8 * 2 ** 20;

const NO_HEADERS: KafkaRecord['headers'] = Object.freeze(Object.create(null) as KafkaRecord['headers']);

export function holdsRecordBatches(bytes: Buffer): boolean {
  return bytes[AT.magic] === 2;
}

/**
 * Decodes one partition's part of a fetch. It stands in for kafkajs's decoder, which knows only gzip, unpacks a
 * whole fetch however large, overflows the stack on a batch of many records, takes quadratic time over headers,
 * and never gets past a batch that compaction has emptied.
 */
export function decodeRecordBatches(bytes: Buffer): FetchedMessage[] {
  const messages: FetchedMessage[] = [];
  let unpackedBytes = 0;
  for (let at = 0; at + AT.records <= bytes.length;) {
    const end = at + LENGTH_END + bytes.readUInt32BE(at + AT.length);
    // A fetch may end in the middle of a batch.
    if (end > bytes.length) break;
    unpackedBytes += decodeBatch(bytes.subarray(at, end), messages);
    if (messages.length >= MAX_RECORDS || unpackedBytes >= MAX_BYTES) break;
    at = end;
  }
  return messages;
}

/** Appends the batch's messages, and returns its unpacked size. */
function decodeBatch(batch: Buffer, messages: FetchedMessage[]): number {
  const attributes = batch.readInt16BE(AT.attributes);
  const firstOffset = Number(batch.readBigInt64BE(0));
  const lastOffset = String(firstOffset + batch.readInt32BE(AT.lastOffsetDelta));
  const firstTime = Number(batch.readBigInt64BE(AT.firstTime));
  const maxTime = Number(batch.readBigInt64BE(AT.maxTime));
  const isControlRecord = (attributes & ATTRIBUTES.control) !== 0;
  const batchContext = {
    producerId: String(batch.readBigInt64BE(AT.producer)),
    inTransaction: (attributes & ATTRIBUTES.transactional) !== 0,
  };
  const standIn = { offset: lastOffset, timestamp: maxTime, key: null, headers: NO_HEADERS, batchContext };
  const before = messages.length;
  try {
    const body = unpack(attributes & ATTRIBUTES.codec, batch.subarray(AT.records));
    const cursor = new Cursor(body);
    for (let left = batch.readInt32BE(AT.count); left > 0; left--) {
      cursor.varint(); // the record's length
      cursor.skip(1); // its attributes, which are unused
      const time = firstTime + cursor.varint();
      messages.push({
        timestamp: attributes & ATTRIBUTES.logAppendTime ? maxTime : time,
        offset: String(firstOffset + cursor.varint()),
        key: cursor.bytes(),
        value: cursor.bytes(),
        headers: readHeaders(cursor),
        isControlRecord,
        batchContext,
      });
    }
    // Where compaction took the batch's last records, a marker that nobody is shown moves the reader past them.
    if (messages.at(-1)?.offset !== lastOffset)
      messages.push({ ...standIn, value: null, isControlRecord: true });
    return body.length;
  } catch (error) {
    messages.length = before;
    const unreadable = `The batch from offset ${firstOffset} can't be read: ${messageOf(error)}`;
    messages.push({ ...standIn, value: batch, isControlRecord, unreadable });
    return MAX_BYTES;
  }
}

/** Of a repeated header, the last value counts. */
function readHeaders(cursor: Cursor): KafkaRecord['headers'] {
  let left = cursor.varint();
  if (left <= 0) return NO_HEADERS;
  const headers = Object.create(null) as KafkaRecord['headers'];
  for (; left > 0; left--) {
    const name = cursor.bytes()?.toString() ?? '';
    headers[name] = cursor.bytes();
  }
  return headers;
}

class Cursor {
  private at = 0;

  constructor(private readonly buffer: Buffer) {}

  skip(count: number): void {
    this.at += count;
    if (this.at > this.buffer.length) throw new Error('it ends in the middle of a record');
  }

  /** Zigzag-encoded, and exact up to 2^52, which every offset and time is below. */
  varint(): number {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      this.skip(1);
      const byte = this.buffer[this.at - 1]!;
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
  }

  bytes(): Buffer | null {
    const length = this.varint();
    if (length < 0) return null;
    this.skip(length);
    return this.buffer.subarray(this.at - length, this.at);
  }
}
