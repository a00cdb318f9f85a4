import { type ChildProcess, fork } from 'node:child_process';
import { setPriority } from 'node:os';
import { type JobControl, type JobReply, reviveFailure } from '../../../support/job-messages.js';
import { packageFile } from '../../../support/package-file.js';
import type { TaskRequest, Tasks } from './tasks.js';

/** Lookups get a core first, yet a busy server doesn't starve the worker. */
const NICENESS = 4;

type Output<Task extends keyof Tasks> = Awaited<ReturnType<Tasks[Task]>>;

/**
 * Lends a worker. It is a process and not a thread, so that it can be stopped in the middle of native code, gives
 * all its memory back, and can run out of memory without taking the server along.
 */
export async function withWorker<T>(control: JobControl, work: (worker: Worker) => Promise<T>): Promise<T> {
  const worker = new Worker(control);
  try {
    return await work(worker);
  } finally {
    await worker.stop();
  }
}

export class Worker {
  private readonly child: ChildProcess;
  private readonly ended: Promise<Error>;

  constructor(private readonly control: JobControl) {
    this.child = fork(packageFile('dist/analytics/lookalike/worker/main.js'), {
      serialization: 'advanced',
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.ended = new Promise((resolve) => {
      this.child.on('error', resolve).once('exit', (code, signal) => {
        const hint = signal === 'SIGKILL' ? ' It may have run out of memory.' : '';
        resolve(new Error(`The lookalike worker ended with ${signal ?? code}.${hint}`));
      });
    });
    try {
      if (this.child.pid !== undefined) setPriority(this.child.pid, NICENESS);
    } catch {
      // We are already nicer than that, and the worker has inherited it.
    }
  }

  /** One task at a time. */
  async run<Task extends keyof Tasks>(task: Task, input: Parameters<Tasks[Task]>[0]): Promise<Output<Task>> {
    const { signal, progress } = this.control;
    signal.throwIfAborted();
    const kill = (): void => void this.child.kill('SIGKILL');
    signal.addEventListener('abort', kill);
    try {
      const output = await new Promise<unknown>((resolve, reject) => {
        void this.ended.then(reject);
        this.child.on('message', (reply: JobReply) => {
          if ('progress' in reply) progress(reply.progress);
          else if ('output' in reply) resolve(reply.output);
          else reject(reviveFailure(reply.failure));
        });
        this.child.send({ task, input } satisfies TaskRequest);
      });
      return output as Output<Task>;
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', kill);
      this.child.removeAllListeners('message');
    }
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}
