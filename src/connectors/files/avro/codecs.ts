/** The codecs that Avro's specification names. Each library is loaded when a file needs it. */
import { createRequire } from 'node:module';
import { crc32, inflateRawSync } from 'node:zlib';
import { UserError } from '../../../support/errors.js';
import { CHUNK_BYTES } from '../chunks.js';
import { printable } from '../file-names.js';

/** Throws if the block is damaged. */
export type Unpack = (packed: Buffer) => Buffer | Promise<Buffer>;

/** Writers end a block at about 64 KB, unless told otherwise. A few kilobytes can unpack to more than the process has. */
export const MAX_BLOCK_BYTES = 128 * 2 ** 20;
const CHECKSUM_BYTES = 4;
const XZ_SHA256 = 0x0a;

const require = createRequire(import.meta.url);

const CODECS = new Map<string, Unpack>([
  ['null', (packed) => packed],
  ['deflate', inflate],
  ['snappy', unsnappy],
  ['zstandard', unzstd],
  ['bzip2', unbzip2],
  ['xz', unxz],
]);

export function codecNamed(name: string): Unpack {
  const codec = CODECS.get(name);
  if (codec) return codec;
  throw new UserError(
    'unsupported_file',
    `The file has the Avro codec "${printable(name.slice(0, 64))}". Write it with one of ${[...CODECS.keys()].join(', ')}.`,
  );
}

export function tooLarge(): UserError {
  return new UserError(
    'too_large',
    `The file has an Avro block of over ${MAX_BLOCK_BYTES / 2 ** 20} MiB. Unless it is damaged, write it with a smaller sync interval.`,
  );
}

function inflate(packed: Buffer): Buffer {
  try {
    return inflateRawSync(packed, { maxOutputLength: MAX_BLOCK_BYTES });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : error;
  }
}

function unsnappy(packed: Buffer): Buffer {
  const { uncompress } = require('snappyjs') as { uncompress: (block: Buffer, maxBytes: number) => Buffer };
  const bytes = uncompress(packed.subarray(0, -CHECKSUM_BYTES), MAX_BLOCK_BYTES);
  if (crc32(bytes) !== packed.readUInt32BE(packed.length - CHECKSUM_BYTES)) throw new Error('wrong checksum');
  return bytes;
}

async function unzstd(packed: Buffer): Promise<Buffer> {
  const stream = new (await import('../libzstd.js')).ZstdStream();
  try {
    const bytes = await gather(stream.push(packed, CHUNK_BYTES));
    if (!stream.isWhole) throw new Error('a zstd frame ends too soon');
    return bytes;
  } finally {
    stream.close();
  }
}

function unbzip2(packed: Buffer): Buffer {
  const bzip2 = require('seek-bzip') as {
    decode(input: Buffer, output: { writeByte(byte: number): void }, multistream: boolean): void;
  };
  let bytes = Buffer.alloc(packed.length + 1);
  let size = 0;
  const writeByte = (byte: number): void => {
    if (size === MAX_BLOCK_BYTES) throw tooLarge();
    if (size === bytes.length) bytes = Buffer.concat([bytes], 2 * size);
    bytes[size++] = byte;
  };
  bzip2.decode(packed, { writeByte }, true);
  return bytes.subarray(0, size);
}

/** The two bytes of flags in a stream's header name its check, and their own checksum follows them. */
function hasSha256Check(packed: Buffer): boolean {
  return (
    packed.length >= 12 && packed[7] === XZ_SHA256 && crc32(packed.subarray(6, 8)) === packed.readUInt32LE(8)
  );
}

function unxz(packed: Buffer): Promise<Buffer> {
  if (hasSha256Check(packed)) {
    throw new UserError(
      'unsupported_file',
      "The file's xz blocks have a SHA-256 check, which is not supported. Write it with a CRC check or another codec.",
    );
  }
  const { XzReadableStream } = require('xz-decompress') as {
    XzReadableStream: new (packed: ReadableStream) => AsyncIterable<Uint8Array>;
  };
  return gather(new XzReadableStream(new Blob([packed]).stream())).catch((error: unknown) => {
    // Its own words are the name of a C function and a number.
    throw error instanceof UserError ? error : new Error("xz can't unpack a block", { cause: error });
  });
}

async function gather(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > MAX_BLOCK_BYTES) throw tooLarge();
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}
