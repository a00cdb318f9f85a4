import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, UserError } from '../../support/errors.js';
import type { Chunks } from './chunks.js';

/** Copies a stream to a file with no name, so that nothing stays on disk however the process ends. */
export async function spool(source: Chunks): Promise<FileHandle> {
  const path = join(tmpdir(), `devicegraph-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600).catch((error: unknown) => {
    throw noCopy(error);
  });
  try {
    await unlink(path);
    await writeFile(handle, source);
    return handle;
  } catch (error) {
    await handle.close();
    throw (error as NodeJS.ErrnoException).syscall === 'write' ? noCopy(error) : error;
  }
}

function noCopy(cause: unknown): UserError {
  return new UserError(
    'unwritable_file',
    `Can't make a temporary copy in ${tmpdir()}: ${messageOf(cause)}. Set TMPDIR to a folder with room.`,
  );
}
