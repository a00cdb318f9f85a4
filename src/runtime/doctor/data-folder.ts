import { constants, existsSync } from 'node:fs';
import { access, stat, statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ok, type Verdict, warning } from './finding.js';
import { GIB, sizeText } from './sizes.js';

/** Throws unless the folder can be written, or made. Gives the bytes that are free there. */
export async function freeBytesFor(dir: string): Promise<number> {
  let nearest = dir;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!(await stat(nearest)).isDirectory()) throw new Error(`${nearest} is not a folder.`);
  await access(nearest, constants.W_OK | constants.X_OK);
  const { bavail, bsize } = await statfs(nearest);
  return bavail * bsize;
}

export function roomVerdict(dir: string, freeBytes: number): Verdict {
  const message = `${dir} has ${sizeText(freeBytes)} free.`;
  return freeBytes < GIB ? warning(message, 'Make room: on a full disk, writes wait.') : ok(message);
}
