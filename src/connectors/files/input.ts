import { createHash } from 'node:crypto';
import { createReadStream, read } from 'node:fs';
import { access, constants, open, stat } from 'node:fs/promises';
import { normalize, sep } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UserError } from '../../support/errors.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';
import { compressionOf, gunzip, type Member, unzipMember } from './compression.js';
import { pathColumnsOf, printable } from './file-names.js';
import { spool } from './spool.js';
import type { Survey } from './survey.js';

/** An open file that can be read any number of times. Plain data, so that a worker thread can read it too. */
export interface Input {
  /** As messages name it. */
  name: string;
  /** Null for what is no file of its own: the copy of a pipe, a member of a zip archive, a sheet. */
  path: string | null;
  fd: number;
  /** When it was opened. Reading stops there, so every pass over a growing file sees the same bytes. */
  size: number;
  /** The `key=value` folders of its path, outermost first. They are columns that all its records share. */
  pathColumns: [name: string, value: string][];
  /** For a member of a zip archive. `fd` is then the archive's, and `size` is what the member takes up in it. */
  member?: Member;
  /** For a sheet, whose content is a copy as CSV. `whole` is false where only its first rows were asked for. */
  sheet?: { workbook: string; whole: boolean };
  /** What its first records have settled for all of it. */
  survey?: Survey;
}

export { CHUNK_BYTES, type Chunks };
export type Head = { bytes: Buffer; whole: boolean };

const readAt = promisify(read);

/** An input, until it is closed. */
export interface OpenInput {
  input: Input;
  close(): Promise<void>;
}

/** Opens a file, or standard input for `-`. */
export async function openInput(path: string): Promise<OpenInput> {
  const about = { name: inputName(path), pathColumns: pathColumnsOf(normalize(path).split(sep)) };
  if (path === '-') return copyAsInput(process.stdin, about);
  if (!(await checkReadable(path))) return copyAsInput(createReadStream(path), about);
  const handle = await open(path);
  const { size } = await handle.stat();
  return { input: { ...about, path, fd: handle.fd, size }, close: () => handle.close() };
}

/** Makes an input of what can be read only once, or only in order. */
export async function copyAsInput(
  content: Chunks,
  { name, pathColumns }: Pick<Input, 'name' | 'pathColumns'>,
): Promise<OpenInput> {
  const handle = await spool(content);
  const { size } = await handle.stat();
  return { input: { name, pathColumns, path: null, fd: handle.fd, size }, close: () => handle.close() };
}

export function inputName(path: string): string {
  return path === '-' ? 'standard input' : printable(path);
}

/** Throws unless the path can be read. Gives false for a pipe, which is not opened: that could end its writer. */
export async function checkReadable(path: string): Promise<boolean> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    await access(path, constants.R_OK);
    return stats.isFile();
  } catch (error) {
    throw unreadable(path, error);
  }
}

export function unreadable(path: string, cause: unknown): UserError {
  const missing = (cause as NodeJS.ErrnoException).code === 'ENOENT';
  return new UserError(
    'unreadable_file',
    printable(`Can't read ${path}: ${missing ? 'no such file' : messageOf(cause)}.`),
  );
}

/** The bytes as they are stored, from `from` on. */
export async function* storedBytes(
  input: Input,
  onRead?: (position: number) => void,
  from = 0,
): AsyncGenerator<Buffer> {
  const start = input.member?.start ?? 0;
  for (let position = from; position < input.size;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, input.size - position));
    const { bytesRead } = await readAt(input.fd, buffer, 0, buffer.length, start + position);
    if (bytesRead === 0) throw new UserError('unreadable_file', 'The file was cut short while it was read.');
    position += bytesRead;
    onRead?.(position);
    yield buffer.subarray(0, bytesRead);
  }
}

/** The file as it would be on disk, once taken out of its zip archive. */
function fileBytes(input: Input, onRead?: (position: number) => void): Chunks {
  const stored = storedBytes(input, onRead);
  return input.member ? unzipMember(stored, input.member) : stored;
}

async function firstBytes(input: Input): Promise<Buffer> {
  if (input.member) return (await headOf(fileBytes(input), 4)).bytes;
  return (await readAt(input.fd, Buffer.alloc(4), 0, 4, 0)).buffer;
}

/** Whether the content can only be read from its start. If not, it is the first `size` bytes of `fd`. */
export async function isCompressed(input: Input): Promise<boolean> {
  return input.member !== undefined || compressionOf(await firstBytes(input)) !== null;
}

/** The file's bytes, unpacked if need be. `onRead` is told how far into the stored bytes the reading is. */
export async function* contentOf(input: Input, onRead?: (position: number) => void): AsyncGenerator<Buffer> {
  const compression = compressionOf(await firstBytes(input));
  const bytes = fileBytes(input, onRead);
  if (compression === 'zstd') yield* (await import('./zstd.js')).unzstd(bytes);
  else yield* compression === 'gzip' ? gunzip(bytes) : bytes;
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
