import { existsSync } from 'node:fs';
import { chmod, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { open } from 'lmdb';
import { UserError } from '../../../support/errors.js';
import { writeAtomically } from '../../../support/whole-file.js';
import { GRAPH_FILE } from './backend.js';

/** Copies the store as of one moment, while others may write it. Freed pages, and so erased bytes, stay behind. */
export async function copyEmbedded(dir: string, file: string): Promise<{ file: string; bytes: number }> {
  const path = join(dir, GRAPH_FILE);
  if (!existsSync(path)) throw new UserError('no_store', `There is no store in ${dir}.`);
  if (existsSync(file)) throw new UserError('output_exists', `${file} exists already. Name a new file.`);

  const root = open({ path, overlappingSync: false });
  try {
    await writeAtomically(file, async (partial) => {
      await root.backup(partial, true);
      // It holds identifiers, and may hold the key, outside the data folder's protection.
      await chmod(partial, 0o600);
    });
    return { file, bytes: (await stat(file)).size };
  } finally {
    await root.close();
  }
}
