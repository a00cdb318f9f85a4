import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { writeAtomically } from '../../support/whole-file.js';

/** The partial file's name is part of the folder's format: that is how one left by a crash is found or replaced. */
export async function writeDurably(path: string, contents: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeAtomically(path, (partial) => writeFile(partial, contents, { mode: 0o600 }), `${path}.draft`);
}

/** None, where the folder is not there yet. */
export async function filesIn(dir: string): Promise<string[]> {
  try {
    return await readdir(dir);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  }
}
