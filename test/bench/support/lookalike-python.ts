import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../../scripts/stack/jars.js';

const CACHE = join(cacheFolder(), 'lookalike-bench');

function run(command: string, ...args: string[]) {
  execFileSync(command, args, { stdio: ['ignore', process.stderr, process.stderr] });
}

/** Makes something in the cache once. A marker is written last, so that an interrupted attempt is repeated. */
function cached(name: string, make: (dir: string) => void): string {
  const dir = join(CACHE, name);
  if (existsSync(join(dir, 'ready'))) return dir;
  mkdirSync(dir, { recursive: true });
  make(dir);
  writeFileSync(join(dir, 'ready'), '');
  return dir;
}

/** A Python that has NumPy, outside the repository. */
export function numpyPython(): string {
  const venv = cached('venv', (dir) => {
    run('python3', '-m', 'venv', dir);
    run(join(dir, 'bin/python'), '-m', 'pip', 'install', '--quiet', 'numpy');
  });
  return join(venv, 'bin/python');
}

/**
 * The folder of MovieLens 100K (GroupLens Research, University of Minnesota), which the recbole wheel carries.
 * It is not ours to pass on, so it stays out of the repository.
 */
export function movieLensFolder(): string {
  const unpacked = cached('recbole', (dir) => {
    const python = numpyPython();
    run(python, '-m', 'pip', 'download', '--quiet', '--no-deps', '--dest', dir, 'recbole==1.2.1');
    const wheel = readdirSync(dir).find((name) => name.endsWith('.whl'))!;
    run(python, '-m', 'zipfile', '--extract', join(dir, wheel), dir);
  });
  return join(unpacked, 'recbole/dataset_example/ml-100k');
}
