import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { z } from 'zod';
import { UserError } from '../../../support/errors.js';
import { syncToDisk } from '../../../support/whole-file.js';

const MANIFEST_VERSION = 1;
/** Spark and Hive pass over names that start with a dot. */
const STAGING = '.devicegraph-export-';

/** What an export says of itself. Paths are relative to its folder, with `/`. */
export interface Contents {
  files: { path: string; rows: number; bytes: number }[];
}

export type Manifest<Own extends Contents> = {
  generator: 'devicegraph';
  version: number;
  createdAt: string;
} & Own;

const earlierManifest = z.object({
  generator: z.literal('devicegraph'),
  version: z.int().max(MANIFEST_VERSION),
  files: z.array(z.object({ path: z.string() })),
});

/**
 * Fills `out` with what `write` puts in a staging folder, and adds the manifest last. So a manifest means a whole
 * export, and a failure while writing leaves an earlier one as it was. `scratch` is for working files.
 */
export async function publish<Own extends Contents>(
  out: string,
  manifestName: string,
  write: (folder: string, scratch: string) => Promise<Own>,
): Promise<Manifest<Own>> {
  await mkdir(out, { recursive: true }).catch((cause: NodeJS.ErrnoException) => {
    throw new UserError('export_folder_unusable', `Cannot make the folder ${out} (${cause.code}).`, {
      cause,
    });
  });
  await replaceable(out, manifestName);
  for (const name of await readdir(out)) if (name.startsWith(STAGING)) await remove(join(out, name));

  const createdAt = new Date().toISOString();
  const scratch = await mkdtemp(join(out, STAGING));
  try {
    const staged = join(scratch, 'files');
    await mkdir(staged);
    const contents = await write(staged, scratch);
    const manifest = { generator: 'devicegraph' as const, version: MANIFEST_VERSION, createdAt, ...contents };
    await writeFile(join(scratch, manifestName), `${JSON.stringify(manifest, null, 2)}\n`, { flush: true });
    for (const { path } of contents.files) await syncToDisk(join(staged, path));

    const earlier = await replaceable(out, manifestName);
    await remove(join(out, manifestName));
    for (const name of earlier) await remove(join(out, name));
    for (const name of await readdir(staged)) await rename(join(staged, name), join(out, name));
    await rename(join(scratch, manifestName), join(out, manifestName));
    return manifest;
  } finally {
    await remove(scratch);
  }
}

/** The names in `out` that an earlier export left. Throws if it holds a file that no manifest of ours lists. */
async function replaceable(out: string, manifestName: string): Promise<string[]> {
  const listed = await filesListedIn(join(out, manifestName));
  const ours = new Set(listed && [manifestName, ...listed]);
  for (const entry of await readdir(out, { recursive: true, withFileTypes: true })) {
    const path = relative(out, join(entry.parentPath, entry.name)).replaceAll(sep, '/');
    if (entry.isDirectory() || path.startsWith(STAGING) || ours.has(path)) continue;
    throw new UserError(
      'export_folder_in_use',
      `${out} holds ${path}, which is no part of an earlier export of this kind. Name an empty or a new folder.`,
    );
  }
  return [...new Set(listed?.map((path) => path.split('/')[0]!))].filter(isChildName);
}

/** A manifest is a file that anyone may have edited, and these names are about to be deleted. */
function isChildName(name: string): boolean {
  return /^[^.\\][^\\]*$/.test(name);
}

async function filesListedIn(manifest: string): Promise<string[] | undefined> {
  try {
    return earlierManifest.parse(JSON.parse(await readFile(manifest, 'utf8'))).files.map(({ path }) => path);
  } catch {
    return undefined;
  }
}

function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true });
}
