/** Tells how a file is compressed, and unpacks what Node's zlib can. */
import { pipeline, Readable, type Transform } from 'node:stream';
import { crc32, createGunzip, createInflateRaw } from 'node:zlib';
import { messageOf, UserError } from '../../support/errors.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';

/** Where a member of a zip archive lies, and what it must unpack to. */
export interface Member {
  start: number;
  deflated: boolean;
  unpackedSize: number;
  crc32: number;
}

const ZSTD_MAGIC = 0xfd2fb528;

/** A zstd frame that holds no content. pzstd starts its files with one. */
function isSkippableFrame(magic: number): boolean {
  return magic >>> 4 === 0x184d2a5;
}

export function compressionOf(head: Buffer): 'gzip' | 'zstd' | null {
  if (head[0] === 0x1f && head[1] === 0x8b) return 'gzip';
  const magic = head.length < 4 ? 0 : head.readUInt32LE(0);
  return magic === ZSTD_MAGIC || isSkippableFrame(magic) ? 'zstd' : null;
}

export function damaged(format: string, cause: unknown): UserError {
  if (cause instanceof UserError) return cause;
  return new UserError('damaged_file', `The ${format} data is damaged or cut short (${messageOf(cause)}).`);
}

export function gunzip(packed: Chunks): Chunks {
  return through(packed, createGunzip({ chunkSize: CHUNK_BYTES }), 'gzip');
}

export async function* unzipMember(stored: Chunks, member: Member): AsyncGenerator<Buffer> {
  const chunks = member.deflated
    ? through(stored, createInflateRaw({ chunkSize: CHUNK_BYTES }), 'zip')
    : stored;
  let size = 0;
  let checksum = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > member.unpackedSize) throw damaged('zip', 'it unpacks to more than its stated size');
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size < member.unpackedSize || checksum !== member.crc32) throw damaged('zip', 'wrong checksum');
}

async function* through(packed: Chunks, unpacker: Transform, format: string): AsyncGenerator<Buffer> {
  try {
    // A failure reaches us through the iteration, so the callback has nothing to do.
    yield* pipeline(Readable.from(packed, { objectMode: false }), unpacker, () => {}) as Chunks;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? damaged(format, error) : error;
  }
}
