/**
 * Unpacks zstd (RFC 8878). fzstd decodes the blocks, but the frames are read here: it checks neither checksum nor
 * size, misses some truncations, and unpacks all that it is given at once, however much that comes to.
 */
import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { UserError } from '../../support/errors.js';
import { ByteReader, CHUNK_BYTES, type Chunks } from './chunks.js';
import { damaged, isSkippableFrame, ZSTD_MAGIC } from './compression.js';

interface FrameHeader {
  windowBytes: number;
  contentBytes: number | null;
  hasChecksum: boolean;
}

const MAX_BLOCK_BYTES = 128 * 1024;
/** The zstd command has the same limit, unless it is told otherwise. */
const MAX_WINDOW_BYTES = 128 * 2 ** 20;
const BLOCK_HEADER_BYTES = 3;
const REPEATED_BYTE_BLOCK = 1;

const hashes = await xxhash();

export async function* unzstd(packed: Chunks): AsyncGenerator<Buffer> {
  const reader = new ByteReader(packed);
  let blocks: Uint8Array[] = [];
  let size = 0;
  try {
    while (await reader.has(1)) {
      for await (const block of readFrame(reader)) {
        blocks.push(block);
        size += block.length;
        // A frame may hold a single record, or half of a byte-order mark.
        if (size < CHUNK_BYTES) continue;
        yield Buffer.concat(blocks);
        blocks = [];
        size = 0;
      }
    }
    if (size > 0) yield Buffer.concat(blocks);
  } catch (error) {
    throw damaged('zstd', error);
  } finally {
    await reader.close();
  }
}

async function* readFrame(reader: ByteReader): AsyncGenerator<Uint8Array> {
  const magic = (await reader.take(4)).readUInt32LE();
  if (isSkippableFrame(magic)) return await reader.skip((await reader.take(4)).readUInt32LE());
  if (magic !== ZSTD_MAGIC) throw new Error('something else follows a frame');

  const { windowBytes, contentBytes, hasChecksum } = await readHeader(reader);
  const hash = hashes.create64();
  let size = 0;
  for await (const block of readBlocks(reader, windowBytes)) {
    if (hasChecksum) hash.update(block);
    size += block.length;
    yield block;
  }
  if (contentBytes !== null && size !== contentBytes) throw new Error('wrong size');
  if (hasChecksum && (await reader.take(4)).readUInt32LE() !== Number(BigInt.asUintN(32, hash.digest())))
    throw new Error('wrong checksum');
}

async function readHeader(reader: ByteReader): Promise<FrameHeader> {
  const readNumber = async (length: number): Promise<number> =>
    (await reader.take(length)).reduceRight((number, byte) => number * 256 + byte, 0);

  const flags = await readNumber(1);
  const isOneSegment = (flags & 0x20) !== 0;
  const window = await readNumber(isOneSegment ? 0 : 1);
  const dictionary = await readNumber([0, 1, 2, 4][flags & 3]!);
  const sizeLength = [isOneSegment ? 1 : 0, 2, 4, 8][flags >> 6]!;
  const contentBytes =
    sizeLength === 0 ? null : (await readNumber(sizeLength)) + (sizeLength === 2 ? 256 : 0);
  if (dictionary !== 0) {
    throw new UserError(
      'unsupported_file',
      'The file needs a zstd dictionary. Pipe it in: zstd -dc -D DICTIONARY FILE | devicegraph ... -',
    );
  }
  const declared = isOneSegment ? Infinity : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);
  const windowBytes = Math.min(declared, contentBytes ?? Infinity);
  return { windowBytes, contentBytes, hasChecksum: (flags & 4) !== 0 };
}

async function* readBlocks(reader: ByteReader, windowBytes: number): AsyncGenerator<Uint8Array> {
  const unpacked: Uint8Array[] = [];
  const decoder = new Decompress((block) => unpacked.push(block));
  let header = await reader.take(BLOCK_HEADER_BYTES);
  // fzstd moves its whole window after each block, and a lone block needs none.
  decoder.push(Buffer.concat([bareFrameHeader(isLast(header) ? 0 : windowBytes), header]));
  for (let done = false; !done;) {
    done = isLast(header);
    // With the next block's header: fzstd never lets go of a piece that ends where a block does.
    const piece = await reader.take(storedLength(header) + (done ? 0 : BLOCK_HEADER_BYTES));
    decoder.push(piece, done);
    header = piece.subarray(-BLOCK_HEADER_BYTES);
    yield* unpacked.splice(0);
  }
}

function isLast(blockHeader: Buffer): boolean {
  return (blockHeader[0]! & 1) === 1;
}

function storedLength(blockHeader: Buffer): number {
  const bits = blockHeader.readUIntLE(0, BLOCK_HEADER_BYTES);
  if (bits >> 3 > MAX_BLOCK_BYTES) throw new Error('a block is too large');
  return ((bits >> 1) & 3) === REPEATED_BYTE_BLOCK ? 1 : bits >> 3;
}

/** A frame header that states only a window, of at least this size. */
function bareFrameHeader(windowBytes: number): Buffer {
  if (windowBytes > MAX_WINDOW_BYTES) {
    throw new UserError(
      'unsupported_file',
      'The file has a zstd window of over 128 MiB. Pipe it in: zstd -dc --long=31 FILE | devicegraph ... -',
    );
  }
  const header = Buffer.alloc(6);
  header.writeUInt32LE(ZSTD_MAGIC);
  header[5] = (Math.ceil(Math.log2(Math.max(windowBytes, MAX_BLOCK_BYTES))) - 10) << 3;
  return header;
}
