import { type ChildProcess, fork } from 'node:child_process';
import pLimit from 'p-limit';
import type { Observation } from '../../../identity/model.js';
import type { Commit } from '../../../identity/plan/plan.js';
import { finishesWithin } from '../../../support/deadline.js';
import { messageOf, Unavailable } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { packageFile } from '../../../support/package-file.js';
import type { SmallWrites } from '../../store/backend.js';
import type { CommitOptions } from '../../store/graph-store.js';
import type { OpenedStore } from '../../store/open.js';
import { type Committed, type Committer, nameOf, type Planner } from '../plans.js';
import { errorOf, type Message, type Reply, type Request, type Usage } from './messages.js';
import { packObservations } from './packed-observations.js';

const CLOSE_TIMEOUT_MS = 2000;

/** A plan's objects all die at its commit. With these, most are still young then, and cost nothing to collect. */
const HEAP_FLAGS = [
  '--no-allocation-site-pretenuring',
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
];

/** The heap's limit, and whatever decides how Neo4j is reached. */
const INHERITED_FLAG =
  /^--(max.old.space.size=|use.\w+.ca$|tls.m(in|ax)|tls.cipher.list=|openssl.config=|(enable|force).fips$|dns.result.order=|(no.)?network.family.autoselection$)/;

/** Longer than Neo4j lets any transaction take. */
const STUCK_MS = 15 * 60 * 1000;

interface Running {
  child: ChildProcess;
  ended: Promise<void>;
}

/**
 * Plans and commits in a child process, so that a server answers however long that takes. A thread would not do:
 * one that is stopped or runs out of memory inside an LMDB transaction never ends, and keeps the write lock.
 */
export class CommitWorker implements Committer, SmallWrites {
  /** Both stores take a process's commits one by one anyway. This way a worker's end fails only one of them. */
  private readonly oneAtATime = pLimit(1);
  private running: Running | undefined;
  private inHand: { since: number; resolve(reply: Reply): void; reject(error: Error): void } | undefined;
  private isClosed = false;
  /** Whether the last request failed. */
  private hasFailed = false;

  constructor(
    private readonly store: OpenedStore,
    private readonly log: Logger,
    private readonly onUsage: (usage: Usage) => void,
  ) {}

  /** Undefined until it is first needed, and from its end until it is needed again. */
  get pid(): number | undefined {
    return this.running?.child.pid;
  }

  /** Spares the first commit the wait for a new process. */
  async open(): Promise<void> {
    await this.ask({ task: 'open' });
  }

  /** Throws unless it could write. After a failure it tries, since an unready process may be sent nothing else. */
  async checkReady(): Promise<void> {
    if (!this.inHand) return this.hasFailed ? this.open() : undefined;
    if (performance.now() - this.inHand.since > STUCK_MS)
      throw new Unavailable('store', 'The commit worker has not answered for 15 minutes.');
  }

  commit<Input, Result extends Commit>(
    planner: Planner<Input, Result>,
    input: Input,
    options: CommitOptions,
  ): Promise<Committed<Result>> {
    const plan = nameOf(planner);
    const packed = plan === 'observe' ? packObservations(input as readonly Observation[]) : input;
    return this.ask({ task: 'commit', plan, input: packed, options });
  }

  swapNote(name: string, expected: string | null, value: string): Promise<boolean> {
    return this.ask({ task: 'swapNote', input: [name, expected, value] });
  }

  pruneFeed(time: number, cursor: number): Promise<void> {
    return this.ask({ task: 'pruneFeed', input: [time, cursor] });
  }

  /** Cuts off a commit in hand, which has not been acknowledged. */
  async close(): Promise<void> {
    this.isClosed = true;
    if (!this.running) return;
    const { child, ended } = this.running;
    if (!this.inHand && child.connected) {
      child.disconnect();
      await finishesWithin(ended, CLOSE_TIMEOUT_MS);
    }
    child.kill('SIGKILL');
    await ended;
  }

  private ask<Output>(request: Request): Promise<Output> {
    return this.oneAtATime(async () => {
      if (this.isClosed) throw new Unavailable('store', 'The process is stopping.');
      this.hasFailed = true;
      const { child } = (this.running ??= this.start());
      const reply = await new Promise<Reply>((resolve, reject) => {
        this.inHand = { since: performance.now(), resolve, reject };
        send(child, request);
      }).finally(() => (this.inHand = undefined));
      this.onUsage(reply.usage);
      if ('failure' in reply) throw errorOf(reply.failure);
      this.hasFailed = false;
      return reply.output as Output;
    });
  }

  private start(): Running {
    const child = spawnWorker();
    child.on('message', (reply: Reply) => this.running?.child === child && this.inHand?.resolve(reply));
    const ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.once('exit', (code, signal) => resolve(signal ?? `exit ${code}`));
    }).then((cause) => {
      this.running = undefined;
      this.onUsage({ cpuSeconds: 0, residentBytes: 0 });
      if (!this.isClosed) this.log.error({ cause }, 'the commit worker ended; the next write starts another');
      const hint = this.isClosed ? '' : ' It may have run out of memory.';
      this.inHand?.reject(new Unavailable('store', `The commit worker ended (${cause}).${hint}`));
    });
    // It holds the secret, so it is no argument, which anyone could list.
    send(child, { store: this.store });
    return { child, ended };
  }
}

function spawnWorker(): ChildProcess {
  // Not all of the server's flags: a debugger's port, for one, can't be shared.
  const inherited = process.execArgv.filter((flag) => INHERITED_FLAG.test(flag));
  try {
    return fork(packageFile('dist/graph/write/worker/main.js'), {
      serialization: 'advanced',
      execArgv: [...HEAP_FLAGS, ...inherited],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
  } catch (cause) {
    throw new Unavailable('store', `The commit worker could not be started: ${messageOf(cause)}`, { cause });
  }
}

/** A worker that can't be reached is ended, and its end fails the request. */
function send(child: ChildProcess, message: Message): void {
  if (child.connected) child.send(message, (error) => error && child.kill('SIGKILL'));
  else if (child.pid !== undefined) child.kill('SIGKILL');
}
