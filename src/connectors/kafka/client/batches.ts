/** Finds the batches in what a broker sent, in each of Kafka's three formats, without unpacking them. */
import { crc32, crc32c } from '@node-rs/crc32';
import type { KafkaRecord } from '../records.js';

/** Where the fields of a record batch (magic 2) start. Up to `magic`, the older formats are laid out alike. */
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
/** The same for a message of magic 0 or 1, as written before Kafka 0.11. Magic 0 has no time. */
export const LEGACY_AT = { checksum: 12, attributes: 17, time: 18 };
export const ATTRIBUTES = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 };
export const LENGTH_END = AT.length + 4;

/** By magic. */
const SMALLEST_BYTES = [26, 34, AT.records];

/** A record batch, or one message of an older format, which if compressed wraps several. */
export interface Batch {
  bytes: Buffer;
  /** Null where the bytes are of no format. */
  magic: number | null;
  /** An older format states only its last offset, and this is the same. */
  firstOffset: number;
  lastOffset: number;
}

export interface DecodedRecord extends Omit<KafkaRecord, 'topic' | 'partition'> {
  /** About how many bytes of memory it takes. */
  size: number;
}

/** A record's or a header's objects, beside their bytes. */
export const OBJECT_BYTES = 200;

export const NO_HEADERS = Object.freeze(Object.create(null) as KafkaRecord['headers']);

/** The fault is in the batch's bytes, so another try would fail alike. */
export class UnreadableBatch extends Error {}

/** Undefined where the bytes end first, since a fetch may end in the middle of a batch. */
export function batchAt(all: Buffer, at: number): Batch | undefined {
  if (at + AT.magic >= all.length) return undefined;
  const firstOffset = readInt64(all, at);
  const size = LENGTH_END + all.readInt32BE(at + AT.length);
  if (at + size > all.length) return undefined;
  const magic = all[at + AT.magic]!;
  if (size < (SMALLEST_BYTES[magic] ?? Infinity))
    return { bytes: all.subarray(at), magic: null, firstOffset, lastOffset: firstOffset };
  const lastOffset = firstOffset + (magic === 2 ? all.readInt32BE(at + AT.lastOffsetDelta) : 0);
  return { bytes: all.subarray(at, at + size), magic, firstOffset, lastOffset };
}

export function statedChecksum({ bytes, magic }: Batch): number {
  return bytes.readUInt32BE(magic === 2 ? AT.checksum : LEGACY_AT.checksum);
}

/** No format's checksum covers the offset at the batch's start. */
export function passesChecksum(batch: Batch): boolean {
  const { bytes, magic } = batch;
  if (magic === null) return false;
  const checksum = magic === 2 ? crc32c(bytes.subarray(AT.attributes)) : crc32(bytes.subarray(AT.magic));
  return checksum === statedChecksum(batch);
}

export function attributesOf({ bytes, magic }: Batch): number {
  return magic === 2 ? bytes.readInt16BE(AT.attributes) : bytes[LEGACY_AT.attributes]! & 0x0f;
}

/** Exact up to 2^53, which every offset and time is below. */
export function readInt64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}
