import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs npm in the checkout, and exits if it fails. Standard output is left to our caller, such as `npm pack --json`. */
export function npm(...args) {
  console.error(`> npm ${args.join(' ')}`);
  const shell = process.platform === 'win32';
  const { status } = spawnSync('npm', args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}
