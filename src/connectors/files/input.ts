import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, read } from 'node:fs';
import { access, constants, type FileHandle, open, stat, unlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import { messageOf, UserError } from '../../support/errors.js';
import type { Survey } from './survey.js';

/** An open file that can be read any number of times. Plain data, so that a worker thread can read it too. */
export interface Input {
  /** As messages name it. */
  name: string;
  /** Null for the copy of a pipe. */
  path: string | null;
  fd: number;
  /** When it was opened. Reading stops there, so every pass over a growing file sees the same bytes. */
  size: number;
  /** The `key=value` folders of its path, outermost first. They are columns that all its records share. */
  pathColumns: [name: string, value: string][];
  /** What its first records have settled for all of it. */
  survey?: Survey;
}

export type Chunks = AsyncIterable<Buffer>;
export type Head = { bytes: Buffer; whole: boolean };

export const CHUNK_BYTES = 256 * 1024;
const readAt = promisify(read);

/** Opens a file, or standard input for `-`, for the length of `use`. */
export async function withInput<T>(path: string, use: (input: Input) => Promise<T>): Promise<T> {
  const isFile = path !== '-' && (await checkReadable(path));
  const handle = isFile
    ? await open(path)
    : await spool(path === '-' ? process.stdin : createReadStream(path));
  try {
    const { size } = await handle.stat();
    return await use({
      name: inputName(path),
      path: isFile ? path : null,
      fd: handle.fd,
      size,
      pathColumns: [],
    });
  } finally {
    await handle.close();
  }
}

export function inputName(path: string): string {
  return path === '-' ? 'standard input' : path;
}

/** Throws unless the path can be read. Gives false for a pipe, which is not opened: that could end its writer. */
export async function checkReadable(path: string): Promise<boolean> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) throw new Error('it is a folder; name the files in it');
    await access(path, constants.R_OK);
    return stats.isFile();
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new UserError(
      'unreadable_file',
      `Can't read ${path}: ${missing ? 'no such file' : messageOf(error)}.`,
    );
  }
}

/** Copies a pipe to a file with no name, so that nothing stays on disk however the process ends. */
async function spool(source: Chunks): Promise<FileHandle> {
  const path = join(tmpdir(), `devicegraph-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  try {
    await unlink(path);
    await writeFile(handle, source);
    return handle;
  } catch (error) {
    await handle.close();
    throw error;
  }
}

async function* storedBytes(input: Input, onRead?: (position: number) => void): AsyncGenerator<Buffer> {
  for (let position = 0; position < input.size;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, input.size - position));
    const { bytesRead } = await readAt(input.fd, buffer, 0, buffer.length, position);
    if (bytesRead === 0) throw new UserError('unreadable_file', 'The file was cut short while it was read.');
    position += bytesRead;
    onRead?.(position);
    yield buffer.subarray(0, bytesRead);
  }
}

export async function isGzipped(input: Input): Promise<boolean> {
  const { buffer } = await readAt(input.fd, Buffer.alloc(2), 0, 2, 0);
  return buffer[0] === 0x1f && buffer[1] === 0x8b;
}

/** The file's bytes, unzipped if need be. `onRead` is told how far into the stored bytes the reading is. */
export async function* contentOf(input: Input, onRead?: (position: number) => void): AsyncGenerator<Buffer> {
  const stored = storedBytes(input, onRead);
  if (!(await isGzipped(input))) {
    yield* stored;
    return;
  }
  try {
    const source = Readable.from(stored, { objectMode: false });
    // A failure reaches us through the iteration, so the callback has nothing to do.
    yield* pipeline(source, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) as Chunks;
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
    throw new UserError('damaged_file', `The gzip data is damaged or cut short (${messageOf(error)}).`);
  }
}

/** Names the content: a copy, a pipe or a zipped form of one file all have the same digest. */
export async function digestOf(input: Input): Promise<string> {
  const digest = createHash('sha256');
  for await (const chunk of contentOf(input)) digest.update(chunk);
  return digest.digest('base64url').slice(0, 22);
}

/** At least the first `length` bytes, if there are that many, and whether they are all. */
export async function headOf(chunks: Chunks, length: number): Promise<Head> {
  const parts: Buffer[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    if (total >= length) return { bytes: Buffer.concat(parts), whole: false };
    parts.push(chunk);
    total += chunk.length;
  }
  return { bytes: Buffer.concat(parts), whole: true };
}
