// Makes a fresh clone ready to run: installs and builds, each only when its inputs are newer than its result.
// It runs before anything is installed, so it is plain JavaScript with no dependencies.
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './npm.mjs';

const BUILT = 'node_modules/.devicegraph-built';

function modified(path) {
  return statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

// npm rewrites its own copy of the lock file just before the project's, hence the allowance.
if (modified('node_modules/.package-lock.json') < modified('package-lock.json') - 5000) {
  npm('ci', '--include=dev', '--no-audit', '--no-fund');
}

const sources = readdirSync(join(root, 'src'), { recursive: true }).map((file) => join('src', file));
const built = modified('dist/cli/main.js') && Math.max(modified('dist/cli/main.js'), modified(BUILT));
if ([...sources, 'tsconfig.json'].some((file) => modified(file) > built)) {
  npm('run', 'build');
  writeFileSync(join(root, BUILT), '');
}
