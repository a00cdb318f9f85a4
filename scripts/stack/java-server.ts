import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, rmSync, statSync } from 'node:fs';
import { mkdir, mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export interface ServerOptions {
  /** Kept when the server stops. The default is a scratch folder, which is not. */
  dir?: string;
  /** The default is a free one. */
  port?: number;
  /** As `-Xmx` takes it, such as `2g`. */
  heap?: string;
  /** `startup` (the default) spends the least CPU on a short life. Benchmarks need `throughput`. */
  tune?: 'startup' | 'throughput';
  /** Further lines of the server's own configuration. */
  config?: Record<string, string | number | boolean>;
  /** Keeps the terminal's Ctrl-C from the server, so that its clients can be stopped first. */
  detached?: boolean;
}

const START_TIMEOUT_MS = 240_000;
export const QUICK_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

const servers = new Set<JavaServer>();
process.on('exit', () => servers.forEach((server) => server.discard()));

export async function serverFolder(name: string, { dir }: ServerOptions): Promise<string> {
  if (dir === undefined) return mkdtemp(join(tmpdir(), `devicegraph-${name}-`));
  await mkdir(dir, { recursive: true });
  return resolve(dir);
}

export function properties(settings: Record<string, string | number | boolean>): string {
  return Object.entries(settings)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

/** A JVM that can be killed, and started again on the same folder and ports. */
export class JavaServer {
  private child: ChildProcess | undefined;
  readonly logFile: string;

  constructor(
    readonly dir: string,
    private readonly args: string[],
    private readonly readyLine: string,
    private readonly options: ServerOptions,
  ) {
    this.logFile = join(dir, 'console.log');
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Resolves when the server is ready. */
  async start(): Promise<void> {
    if (this.child) throw new Error('The server is already running');
    const { heap = '1g', tune = 'startup', detached } = this.options;
    const log = openSync(this.logFile, 'a');
    const logStart = statSync(this.logFile).size;
    const child = spawn('java', [`-Xmx${heap}`, ...(tune === 'startup' ? QUICK_JVM : []), ...this.args], {
      cwd: this.dir,
      stdio: ['ignore', log, log],
      detached,
    });
    closeSync(log);
    await once(child, 'spawn');
    this.child = child;
    servers.add(this);
    child.once('exit', () => (this.child = undefined));

    const output = (): string => readFileSync(this.logFile).subarray(logStart).toString();
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!output().includes(this.readyLine)) {
      if (!this.child || Date.now() > deadline) {
        await this.kill();
        throw new Error(`The server in ${this.dir} did not start:\n${output().slice(-3000)}`);
      }
      await sleep(200);
    }
  }

  /** Ends the process and keeps its data: by default as a crash would, and cleanly with SIGTERM. */
  async kill(signal: 'SIGKILL' | 'SIGTERM' = 'SIGKILL'): Promise<void> {
    if (!this.child) return;
    const exited = once(this.child, 'exit');
    this.child.kill(signal);
    await exited;
  }

  async restart(): Promise<void> {
    await this.kill();
    await this.start();
  }

  /** Ends the server for good, and removes a scratch folder. */
  async stop(): Promise<void> {
    await this.kill(this.options.dir === undefined ? 'SIGKILL' : 'SIGTERM');
    this.discard();
  }

  /** What `stop` does, without waiting, for a process that is about to exit. */
  discard(): void {
    servers.delete(this);
    this.child?.kill('SIGKILL');
    if (this.options.dir === undefined) rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}
