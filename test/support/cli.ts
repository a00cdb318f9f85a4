import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageFile } from '../../src/support/package-file.js';

export const CLI = packageFile('dist/cli/main.js');

export interface CliOptions {
  /** Added to an environment that has none of the product's own variables. */
  env?: NodeJS.ProcessEnv;
  /** The default is a scratch folder, so that a forgotten --data leaves nothing behind. */
  cwd?: string;
  input?: string | Uint8Array;
}

const children = new Set<ChildProcessWithoutNullStreams>();
const scratchDirs: string[] = [];

function cleanUp() {
  for (const child of children) child.kill('SIGKILL');
  for (const dir of scratchDirs.splice(0)) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
}

// Vitest ends its workers without an exit event. Benchmarks use this file outside Vitest.
if (process.env.VITEST) (await import('vitest')).afterAll(cleanUp);
process.on('exit', cleanUp);

/** An empty folder that is removed after the test file. */
export function scratchDir(): string {
  const dir = mkdtempSync(join(tmpdir(), 'devicegraph-test-'));
  scratchDirs.push(dir);
  return dir;
}

/** Writes settings to a file, and gives its path for --config. */
export function configFile(settings: object | string): string {
  const path = join(scratchDir(), 'config.yaml');
  writeFileSync(path, typeof settings === 'string' ? settings : JSON.stringify(settings));
  return path;
}

/** Starts the built command line. `exited` gives its exit code, or null after a signal that it didn't handle. */
export function spawnCli(args: string[], { env, cwd = scratchDir() }: CliOptions = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(DEVICEGRAPH|NEO4J|KAFKA)_/.test(name));
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  // A command may end without reading its input.
  child.stdin.on('error', () => {});
  const exited = once(child, 'close').then(([code]) => {
    children.delete(child);
    return code as number | null;
  });
  return { process: child, output, exited };
}

export async function runCli(args: string[], options: CliOptions = {}) {
  const run = spawnCli(args, options);
  run.process.stdin.end(options.input);
  return { code: await run.exited, ...run.output };
}

/** Runs `serve ARGS` on a free port, and resolves once it listens, which may be before it is ready. */
export async function spawnServer(args: string[] = [], options: CliOptions = {}) {
  const run = spawnCli(['serve', '--port', '0', ...args], options);
  const url = await new Promise<string>((resolve, reject) => {
    run.process.stderr.on('data', function look() {
      const found = /"url":"(http:[^"]+)"/.exec(run.output.stderr);
      if (!found) return;
      run.process.stderr.off('data', look);
      resolve(found[1]!);
    });
    run.exited.then((code) => reject(new Error(`serve exited with ${code}:\n${run.output.stderr}`)), reject);
  });
  return {
    ...run,
    url,
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      run.process.kill(signal);
      return run.exited;
    },
  };
}
