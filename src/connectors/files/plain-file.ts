import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { contentOf, type Input, isCompressed } from './input.js';
import { spool } from './spool.js';

export interface PlainFile {
  path: string;
  close(): Promise<void>;
}

/** A path at which this process finds the input's unpacked content, for a library that takes nothing else. */
export async function plainFileOf(input: Input): Promise<PlainFile> {
  if (input.path !== null && !(await isCompressed(input))) return { path: input.path, close: async () => {} };
  if (process.platform === 'win32') return namedCopyOf(input);
  const handle = await spool(contentOf(input));
  return { path: `/dev/fd/${handle.fd}`, close: () => handle.close() };
}

/** Windows has no path for a file with no name. */
async function namedCopyOf(input: Input): Promise<PlainFile> {
  const folder = await mkdtemp(join(tmpdir(), 'devicegraph-'));
  const path = join(folder, 'input');
  const close = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    await writeFile(path, contentOf(input));
    return { path, close };
  } catch (error) {
    await close();
    throw error;
  }
}
