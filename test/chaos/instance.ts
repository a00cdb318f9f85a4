import { childrenOf } from '../bench/support/process.js';
import { metric } from '../connectors/kafka/support.js';
import { spawnServer } from '../support/cli.js';
import { until } from './until.js';

/** A `serve` process that can be ended and started again. Any exit that nobody asked for is a complaint. */
export class Instance {
  private server: Awaited<ReturnType<typeof spawnServer>> | undefined;

  constructor(
    private readonly args: string[],
    private readonly complain: (complaint: string) => void,
  ) {}

  get url(): string {
    if (!this.server) throw new Error('The process is not running');
    return this.server.url;
  }

  get pid(): number {
    return this.server!.process.pid!;
  }

  async start(): Promise<void> {
    const server = await spawnServer(this.args);
    this.server = server;
    void server.exited.then((code) => {
      if (this.server !== server) return;
      this.server = undefined;
      const ending = code ?? server.process.signalCode;
      this.complain(`a process ended by itself (${ending}):\n${server.output.stderr.slice(-3000)}`);
    });
  }

  async stop(signal: 'SIGTERM' | 'SIGKILL'): Promise<void> {
    const server = this.server;
    if (server) this.signalWorkers(signal);
    this.server = undefined;
    const code = await server?.stop(signal);
    if (server && signal === 'SIGTERM' && code !== 0)
      this.complain(`a process exited with ${code} on SIGTERM`);
  }

  /** Waits for an exit that the fault is meant to cause. */
  async ending(): Promise<{ code: number | null; stderr: string }> {
    const server = this.server!;
    this.server = undefined;
    await until(
      'a process exits',
      async () => (server.process.exitCode ?? server.process.signalCode) !== null,
    );
    return { code: await server.exited, stderr: server.output.stderr };
  }

  /** Commits run in a child process, which a fault must reach too. */
  signalWorkers(signal: NodeJS.Signals): void {
    for (const pid of childrenOf(this.pid)) process.kill(pid, signal);
  }

  async status(path: string): Promise<{ status: number; text: string }> {
    const response = await fetch(this.url + path);
    return { status: response.status, text: await response.text() };
  }

  ready(): Promise<void> {
    return until('a process is ready', async () => (await this.status('/readyz')).status === 200);
  }

  metric(name: string): Promise<number> {
    return metric(this.url, `devicegraph_${name}`);
  }

  /** Resolves once it has committed something more. */
  async working(): Promise<void> {
    const commits = () => this.metric('commit_duration_seconds_count');
    const before = await commits();
    await until('a process commits', async () => (await commits()) > before);
  }
}
