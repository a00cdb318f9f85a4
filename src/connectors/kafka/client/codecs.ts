import { createRequire } from 'node:module';
import { gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';

const require = createRequire(import.meta.url);

/** Far above any producer's batch. A few kilobytes of zstd can unpack to more than the process has. */
export const MAX_UNPACKED_BYTES = 128 * 2 ** 20;

/** Java clients wrap snappy blocks in this framing; librdkafka sends one bare block. */
const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

function tooLarge(): Error {
  return new Error(`it unpacks to more than ${MAX_UNPACKED_BYTES} bytes`);
}

function unsnappy(bytes: Buffer): Buffer {
  const { uncompress } = require('snappyjs') as {
    uncompress: (block: Buffer, maxBytes: number) => Uint8Array;
  };
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) {
    return Buffer.from(uncompress(bytes, MAX_UNPACKED_BYTES));
  }
  const blocks: Uint8Array[] = [];
  let room = MAX_UNPACKED_BYTES;
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    const block = uncompress(bytes.subarray(at + 4, end), room);
    blocks.push(block);
    room -= block.length;
    at = end;
  }
  return Buffer.concat(blocks);
}

// Loaded at the start: were its binary found missing only while decoding, good batches would pass for broken ones.
const { decompressFrameSync } = require('lz4-napi') as typeof import('lz4-napi');

/** The format itself can't expand more than 255 times, so the size is checked afterwards. */
function unlz4(bytes: Buffer): Buffer {
  const unpacked = decompressFrameSync(bytes);
  if (unpacked.length > MAX_UNPACKED_BYTES) throw tooLarge();
  return unpacked;
}

function unzstd(bytes: Buffer): Buffer {
  const blocks: Uint8Array[] = [];
  let size = 0;
  new Decompress((block) => {
    size += block.length;
    if (size > MAX_UNPACKED_BYTES) throw tooLarge();
    blocks.push(block);
  }).push(bytes, true);
  return Buffer.concat(blocks);
}

/** By the number that a batch's attributes carry. */
const CODECS: ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }),
  unsnappy,
  unlz4,
  unzstd,
];

export function unpack(codec: number, bytes: Buffer): Buffer {
  const decompress = CODECS[codec];
  if (!decompress) throw new Error(`its compression codec, number ${codec}, is unknown`);
  return decompress(bytes);
}
