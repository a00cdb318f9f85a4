import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';

/** Writes to a file that appears only once it is complete, or to standard output for `-` or no path. */
export async function writeWhole(
  path: string | undefined,
  write: (out: Writable) => Promise<void>,
): Promise<void> {
  if (path === undefined || path === '-') return write(process.stdout);
  // Renaming onto a device or a pipe would replace it.
  const isFile = (await stat(path).catch(() => null))?.isFile() ?? true;
  const target = isFile ? `${path}.partial` : path;
  const out = createWriteStream(target, { flush: isFile });
  try {
    await Promise.all([finished(out), write(out).then(() => out.end())]);
    if (isFile) await rename(target, path);
  } finally {
    out.destroy();
    if (isFile) await rm(target, { force: true });
  }
}
