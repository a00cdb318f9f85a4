// Makes a fresh clone ready to run: installs and builds, each only when it is out of date.
// It runs before anything is installed, so it is plain JavaScript with no dependencies.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './npm.mjs';
import { buildIsCurrent } from './stamp.mjs';

function modified(path) {
  return statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

// npm rewrites its own copy of the lock file just before the project's, hence the allowance.
if (modified('node_modules/.package-lock.json') < modified('package-lock.json') - 5000) {
  npm('ci', '--include=dev', '--no-audit', '--no-fund');
}

if (!buildIsCurrent()) npm('run', 'build');
