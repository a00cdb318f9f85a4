import { crc32c } from '@node-rs/crc32';
import type { OutgoingRecord } from '../records.js';
import { AT, LENGTH_END } from './batches.js';

type Field = Buffer | string | null | undefined;

/** Of a varint that holds a length or a count. */
const MAX_VARINT_BYTES = 5;

/**
 * One uncompressed record batch, outside any transaction. kafkajs allocates a buffer for every record and every
 * header, which is most of what a send costs; this writes into one.
 */
export function encodeRecordBatch(records: readonly OutgoingRecord[], timestamp: number): Buffer {
  const sizes = records.map(recordSize);
  const batch = Buffer.alloc(sizes.reduce((sum, size) => sum + MAX_VARINT_BYTES + size, AT.records));
  let at = AT.records;

  function writeVarint(value: number): void {
    let rest = zigzag(value);
    for (; rest >= 0x80; rest >>>= 7) batch[at++] = (rest & 0x7f) | 0x80;
    batch[at++] = rest;
  }

  function writeField(field: Field): void {
    writeVarint(lengthOf(field));
    if (field) at += typeof field === 'string' ? batch.write(field, at) : field.copy(batch, at);
  }

  records.forEach(({ key, value, headers = {} }, offsetDelta) => {
    writeVarint(sizes[offsetDelta]!);
    at += 2; // its attributes and its time since the batch's, both zero
    writeVarint(offsetDelta);
    writeField(key);
    writeField(value);
    const entries = Object.entries(headers);
    writeVarint(entries.length);
    for (const entry of entries) entry.forEach(writeField);
  });

  batch.writeInt32BE(at - LENGTH_END, AT.length);
  batch.writeInt8(2, AT.magic);
  batch.writeInt32BE(records.length - 1, AT.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(timestamp), AT.firstTime);
  batch.writeBigInt64BE(BigInt(timestamp), AT.maxTime);
  // The producer's id, epoch and sequence: -1 each, for none.
  batch.fill(0xff, AT.producer, AT.count);
  batch.writeInt32BE(records.length, AT.count);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes, at)), AT.checksum);
  return batch.subarray(0, at);
}

function recordSize({ key, value, headers = {} }: OutgoingRecord, offsetDelta: number): number {
  const entries = Object.entries(headers);
  let size = 2 + varintSize(offsetDelta) + fieldSize(key) + fieldSize(value) + varintSize(entries.length);
  for (const [name, text] of entries) size += fieldSize(name) + fieldSize(text);
  return size;
}

function lengthOf(field: Field): number {
  return field === null || field === undefined ? -1 : Buffer.byteLength(field);
}

function fieldSize(field: Field): number {
  const length = lengthOf(field);
  return varintSize(length) + Math.max(0, length);
}

function zigzag(value: number): number {
  return (value << 1) ^ (value >> 31);
}

function varintSize(value: number): number {
  return Math.max(1, Math.ceil((32 - Math.clz32(zigzag(value))) / 7));
}
