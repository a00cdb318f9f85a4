import { mkdir, open, readdir, rename } from 'node:fs/promises';
import { dirname } from 'node:path';

/** After a crash the file is whole, as it was or as given. Once this resolves it is as given. */
export async function writeDurably(path: string, contents: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const draft = await open(`${path}.draft`, 'w', 0o600);
  try {
    await draft.writeFile(contents);
    await draft.sync();
  } finally {
    await draft.close();
  }
  await rename(`${path}.draft`, path);
  // Windows can't sync a folder, and needn't.
  if (process.platform === 'win32') return;
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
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
