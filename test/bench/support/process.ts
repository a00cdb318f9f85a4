import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';

export interface ProcessCost {
  seconds: number;
  peakMegabytes: number;
  /** Empty when it went to a file. */
  stdout: string;
}

interface ProcessOptions {
  env?: NodeJS.ProcessEnv;
  stdoutFile?: string;
}

/** A live process's peak resident memory on Linux, and its current one elsewhere; 0 once it has ended. */
export function peakMegabytes(pid: number = process.pid): number {
  try {
    const kilobytes =
      process.platform === 'linux'
        ? /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]
        : execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' });
    return Number(kilobytes ?? 0) / 1024;
  } catch {
    return 0;
  }
}

/** The ids of a process's children on Linux, such as a server's workers. Elsewhere it gives none. */
export function childrenOf(pid: number): number[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  } catch {
    return [];
  }
}

/** Runs a command to its end and tells what it cost, its own child processes aside. Throws if it fails. */
export async function runProcess(
  command: string,
  args: readonly string[],
  { env, stdoutFile }: ProcessOptions = {},
): Promise<ProcessCost> {
  const output = stdoutFile === undefined ? 'pipe' : openSync(stdoutFile, 'w');
  const start = performance.now();
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', output, 'pipe'] });
  let stdout = '';
  let stderr = '';
  let peak = 0;
  child.stdout?.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-4000)));
  const watch = setInterval(() => (peak = Math.max(peak, peakMegabytes(child.pid))), 20);
  try {
    const [code, signal] = (await once(child, 'close')) as [number | null, string | null];
    if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code ?? signal}:\n${stderr}`);
    return { seconds: (performance.now() - start) / 1000, peakMegabytes: peak, stdout };
  } finally {
    clearInterval(watch);
    if (output !== 'pipe') closeSync(output);
  }
}
