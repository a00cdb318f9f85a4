// Tells whether dist is what a build would make now. It goes by contents, since times miss a deleted or renamed file.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './npm.mjs';

/** npm's own copy of the lock file stands for the compiler and libraries that are installed. */
const INPUTS = [
  'src',
  'scripts/build',
  'tsconfig.json',
  'package.json',
  'package-lock.json',
  'node_modules/.package-lock.json',
];

/** In dist, so that it goes when dist does. `files` in package.json keeps it out of the package. */
const STAMP = join('dist', '.stamp');

function filesAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.isFile() && path !== STAMP ? [path] : [];
  const names = readdirSync(join(root, path)).sort();
  return names.flatMap((name) => filesAt(join(path, name)));
}

function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt)) {
    const contents = readFileSync(join(root, file));
    hash.update(`${file}\0${contents.length}\0`).update(contents);
  }
  return hash.digest('hex');
}

export function digestOfInputs() {
  return digestOf(INPUTS);
}

/** It covers dist too, which a bare `tsc` can change. */
function stampFor(inputs) {
  return `${inputs} ${digestOf(['dist'])}\n`;
}

/** `inputs` is their digest from before the build, so that an edit made during it is not taken as built. */
export function writeStamp(inputs) {
  writeFileSync(join(root, STAMP), stampFor(inputs));
}

export function buildIsCurrent() {
  const path = join(root, STAMP);
  return existsSync(path) && readFileSync(path, 'utf8') === stampFor(digestOfInputs());
}
