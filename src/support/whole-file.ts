import { createWriteStream } from 'node:fs';
import { open, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';

/**
 * Has `write` make the file at `partial`, on the same file system, and moves it to `path`. After a crash the file is
 * whole, as it was or as written. Once this resolves it is as written.
 */
export async function writeAtomically<T>(
  path: string,
  write: (partial: string) => Promise<T>,
  partial = `${path}.partial`,
): Promise<T> {
  await rm(partial, { force: true });
  try {
    const result = await write(partial);
    await syncToDisk(partial);
    await rename(partial, path);
    await syncFolder(dirname(path));
    return result;
  } finally {
    await rm(partial, { force: true });
  }
}

/** Streams to a file that appears only once it is complete, or to standard output for `-` or no path. */
export async function writeWhole(
  path: string | undefined,
  write: (out: Writable) => Promise<void>,
): Promise<void> {
  if (path === undefined || path === '-') return write(process.stdout);
  const streamTo = async (target: string): Promise<void> => {
    const out = createWriteStream(target);
    await Promise.all([finished(out), write(out).then(() => out.end())]).finally(() => out.destroy());
  };
  // Renaming onto a device or a pipe would replace it.
  const isFile = (await stat(path).catch(() => null))?.isFile() ?? true;
  return isFile ? writeAtomically(path, streamTo) : streamTo(path);
}

export async function syncToDisk(path: string, flags = 'r+'): Promise<void> {
  const handle = await open(path, flags);
  await handle.sync().finally(() => handle.close());
}

/** Windows can't sync a folder, and needn't. Nor can some network file systems, or a user who may only write to it. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  await syncToDisk(path, 'r').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EINVAL' && error.code !== 'EACCES') throw error;
  });
}
