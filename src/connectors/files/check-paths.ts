import { fstatSync, type Stats, statSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { UserError } from '../../support/errors.js';
import { checkReadable } from './input.js';
import { type Listing, listFiles } from './list-files.js';

/**
 * Throws unless every path can be read, so that a slip in the last name is found before the first file is read.
 * `outputs` are the files that the command will write, by flag. None may be an input, now or on the next run.
 */
export async function checkPaths(
  paths: readonly string[],
  outputs: Readonly<Record<string, string | undefined>> = {},
): Promise<void> {
  if (paths.filter((path) => path === '-').length > 1) {
    throw new UserError('invalid_option', 'Standard input (-) can be read only once.');
  }
  const listing = await listFiles(paths);
  const named = new Set(paths);
  for (const file of listing.files) if (file !== '-' && named.has(file)) await checkReadable(file);

  const flagsByPath = new Map<string, string>();
  for (const [flag, output] of Object.entries(outputs)) {
    // A terminal or a pipe loses nothing by being written to.
    if (output === undefined || output === '-' || statOf(output)?.isFile() === false) continue;
    const real = await realPathOf(output);
    const other = flagsByPath.get(real);
    if (other) throw new UserError('invalid_option', `${other} and ${flag} name the same file.`);
    flagsByPath.set(real, flag);
    checkOutput(flag, output, real, listing);
  }
}

function checkOutput(flag: string, output: string, real: string, { files, searched }: Listing): void {
  const existing = statOf(output);
  if (existing && files.some((file) => isSameFile(existing, file === '-' ? fstatSync(0) : statOf(file)))) {
    throw new UserError('invalid_option', `${flag} would overwrite the input ${output}.`);
  }
  if (searched.some(({ folder, reads }) => folder === dirname(real) && reads(basename(real)))) {
    throw new UserError(
      'invalid_option',
      `${flag} ${output} is among the inputs, and would be read as one. Put it elsewhere, or start its name with "_".`,
    );
  }
}

/** Of a file that may not exist yet. */
async function realPathOf(path: string): Promise<string> {
  const folder = await realpath(dirname(path)).catch(() => resolve(dirname(path)));
  return realpath(path).catch(() => join(folder, basename(path)));
}

/** A path that can't be looked at is reported by whatever opens it. */
function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function isSameFile(one: Stats, other: Stats | undefined): boolean {
  return one.dev === other?.dev && one.ino === other.ino;
}
