import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program in the checkout, and exits if it fails. Standard output is left to our caller, such as `npm pack --json`. */
export function run(program, args, options) {
  const { status } = spawnSync(program, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

export function npm(...args) {
  console.error(`> npm ${args.join(' ')}`);
  run('npm', args, { shell: process.platform === 'win32' });
}
