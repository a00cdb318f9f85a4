import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { messageOf } from '../../../support/errors.js';
import { unzstdAtOnce } from '../../files/libzstd.js';

const require = createRequire(import.meta.url);

/** Gives null for more than `limit` bytes. */
type Codec = (bytes: Buffer, limit: number) => Uint8Array | null;

/** The bytes, or what is wrong with them, or null when they are more than the limit. */
export type Decompressed = Uint8Array | { fault: string } | null;

export const LZ4 = 3;

// Loaded at the start: were one found missing only while decoding, good batches would pass for broken ones.
const { decompressFrameSync } = require('lz4-napi') as typeof import('lz4-napi');
const { uncompress } = require('snappyjs') as { uncompress: (block: Buffer) => Uint8Array };

/** Java clients wrap snappy blocks in this framing; librdkafka sends one bare block. */
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

const gunzip: Codec = (bytes, limit) => {
  try {
    return gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return null;
    throw error;
  }
};

const unsnappy: Codec = (bytes, limit) => {
  const blocks = snappyBlocks(bytes);
  if (blocks.reduce((sum, block) => sum + statedSize(block), 0) > limit) return null;
  return Buffer.concat(blocks.map((block) => uncompress(block)));
};

function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

/** A snappy block starts with its unpacked size, as a varint. */
function statedSize(block: Buffer): number {
  const digits = block.subarray(0, block.subarray(0, 5).findIndex((byte) => byte < 0x80) + 1);
  return digits.reduceRight((size, byte) => size * 128 + (byte & 0x7f), 0);
}

/** The format itself can't expand more than 255 times, so the size is checked afterwards. */
const unlz4: Codec = (bytes, limit) => {
  const unpacked = decompressFrameSync(bytes);
  return unpacked.length > limit ? null : unpacked;
};

/** By the number that a batch's attributes carry. */
const CODECS: Record<number, Codec> = { 1: gunzip, 2: unsnappy, [LZ4]: unlz4, 4: unzstdAtOnce };

export function decompress(codec: number, bytes: Buffer, limit: number): Decompressed {
  const run = CODECS[codec];
  if (!run) return { fault: `its compression codec, number ${codec}, is unknown` };
  try {
    return run(bytes, limit);
  } catch (error) {
    // A want of memory says nothing of the bytes.
    if (messageOf(error).includes('allocation failed')) throw error;
    return { fault: messageOf(error) };
  }
}
