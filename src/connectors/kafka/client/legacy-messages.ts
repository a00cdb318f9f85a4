/** The records of a message of magic 0 or 1. No broker converts those, so a topic that is old enough still has them. */
import {
  AT,
  ATTRIBUTES,
  attributesOf,
  type Batch,
  batchAt,
  type DecodedRecord,
  LEGACY_AT,
  LENGTH_END,
  NO_HEADERS,
  OBJECT_BYTES,
  readInt64,
  UnreadableBatch,
} from './batches.js';
import { LZ4 } from './codecs.js';
import { unpack } from './unpack.js';

const LZ4_FRAME = { descriptor: 4, hasContentSize: 0x08 };

export async function openLegacyMessage(message: Batch): Promise<Iterable<DecodedRecord>> {
  const record = recordOf(message);
  const codec = attributesOf(message) & ATTRIBUTES.codec;
  if (codec === 0) return [record];
  if (!record.value) throw new UnreadableBatch('it is compressed, and has no value');
  const packed = message.magic === 0 && codec === LZ4 ? await mendLz4Header(record.value) : record.value;
  return wrappedRecords(message, await unpack(codec, packed));
}

function* wrappedRecords(wrapper: Batch, body: Buffer): Generator<DecodedRecord> {
  // In magic 1, offsets count from the wrapper's start, and the wrapper states its end.
  const base = wrapper.magic === 0 ? 0 : wrapper.lastOffset - lastOffsetIn(body);
  const appendTime = attributesOf(wrapper) & ATTRIBUTES.logAppendTime ? timeOf(wrapper) : null;
  for (let at = 0; at < body.length;) {
    const message = batchAt(body, at);
    if (message?.magic !== wrapper.magic || attributesOf(message) & ATTRIBUTES.codec)
      throw new UnreadableBatch('it wraps something other than plain messages');
    const record = recordOf(message);
    record.offset += base;
    if (record.offset > wrapper.lastOffset) throw new UnreadableBatch('its offsets are out of order');
    record.timestamp = appendTime ?? record.timestamp;
    yield record;
    at += message.bytes.length;
  }
}

function lastOffsetIn(body: Buffer): number {
  let offset = 0;
  for (let at = 0; at + LENGTH_END <= body.length; at += LENGTH_END + body.readUInt32BE(at + AT.length))
    offset = readInt64(body, at);
  return offset;
}

function recordOf(message: Batch): DecodedRecord {
  const { bytes, magic, lastOffset: offset } = message;
  let at = LEGACY_AT.time + (magic === 0 ? 0 : 8);
  const readField = (): Buffer | null => {
    const length = at + 4 <= bytes.length ? bytes.readInt32BE(at) : Infinity;
    at += 4 + Math.max(0, length);
    if (at > bytes.length) throw new UnreadableBatch('it ends in the middle of a record');
    return length < 0 ? null : bytes.subarray(at - length, at);
  };
  const key = readField();
  const value = readField();
  const size = bytes.length + OBJECT_BYTES;
  return { offset, timestamp: timeOf(message), key, value, headers: NO_HEADERS, size };
}

function timeOf({ bytes, magic }: Batch): number {
  return magic === 0 ? -1 : readInt64(bytes, LEGACY_AT.time);
}

/** In magic 0, Kafka takes the checksum of an lz4 frame's header over the wrong bytes. */
async function mendLz4Header(frame: Buffer): Promise<Buffer> {
  const hashes = await (await import('xxhash-wasm')).default();
  const { descriptor, hasContentSize } = LZ4_FRAME;
  const end = descriptor + (frame[descriptor]! & hasContentSize ? 10 : 2);
  const mended = Buffer.from(frame);
  mended[end] = hashes.h32Raw(frame.subarray(descriptor, end)) >>> 8;
  return mended;
}
