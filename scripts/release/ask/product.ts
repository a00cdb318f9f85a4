import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export interface Ended {
  code: number | null;
  stdout: string;
  stderr: string;
}

interface RunOptions {
  input?: string;
  env?: NodeJS.ProcessEnv;
}

interface Started {
  child: ChildProcessWithoutNullStreams;
  output: Omit<Ended, 'code'>;
  ended: Promise<Ended>;
}

/** The built command line of one checkout, in one working folder, with its clock set to `clock`. */
export class Product {
  private readonly env: NodeJS.ProcessEnv;
  private server: (Started & { url?: string }) | undefined;

  constructor(
    readonly checkout: string,
    readonly folder: string,
    clock: string,
    env: Record<string, string>,
  ) {
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(DEVICEGRAPH|NEO4J|KAFKA)_/.test(name),
    );
    const preload = new URL(`clock.mjs?shift=${Date.parse(clock) - Date.now()}`, import.meta.url);
    const NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --import=${preload.href}`;
    this.env = { ...Object.fromEntries(inherited), ...env, NODE_OPTIONS };
  }

  get url(): string {
    if (!this.server?.url) throw new Error('No server is running.');
    return this.server.url;
  }

  get serverLog(): string {
    return this.server?.output.stderr ?? '';
  }

  node(args: string[], { input, env }: RunOptions = {}): Promise<Ended> {
    const { child, ended } = this.start(args, env);
    // A command may end without reading its input.
    child.stdin.on('error', () => {}).end(input);
    return ended;
  }

  run(command: string, options?: RunOptions): Promise<Ended> {
    return this.node(this.argsOf(command), options);
  }

  /** Resolves once it listens, which may be before it is ready. */
  async serve(command: string): Promise<void> {
    const server = (this.server = this.start(this.argsOf(command)));
    const url = await new Promise<string>((resolve, reject) => {
      server.child.stderr.on('data', () => {
        const [, found] = /"url":"(http:[^"]+)"/.exec(server.output.stderr) ?? [];
        if (found) resolve(found);
      });
      server.ended.then(({ code }) => reject(new Error(`serve exited with ${code}`)), reject);
    });
    this.server.url = url;
  }

  /** Gives the server's exit code, which is null after SIGKILL or where none runs. */
  async stop(signal: NodeJS.Signals): Promise<number | null> {
    const { server } = this;
    this.server = undefined;
    server?.child.kill(signal);
    return (await server?.ended)?.code ?? null;
  }

  private argsOf(command: string): string[] {
    return [join(this.checkout, 'dist/cli/main.js'), ...command.split(' ').filter(Boolean)];
  }

  private start(args: string[], env?: NodeJS.ProcessEnv): Started {
    const child = spawn(process.execPath, args, { cwd: this.folder, env: { ...this.env, ...env } });
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
    const ended = once(child, 'close').then(() => ({ code: child.exitCode, ...output }));
    return { child, output, ended };
  }
}
