/** What passes between a server and its commit worker. Both are one release, so these shapes may change freely. */
import { describeFailure, type Failure, reviveFailure } from '../../../support/job-messages.js';
import { type SmallWrites, TooLarge } from '../../store/backend.js';
import type { CommitOptions } from '../../store/graph-store.js';
import type { OpenedStore } from '../../store/open.js';
import type { PlanName } from '../plans.js';

export type Request =
  | { task: 'open' }
  | { task: 'commit'; plan: PlanName; input: unknown; options: CommitOptions }
  | { task: 'swapNote'; input: Parameters<SmallWrites['swapNote']> }
  | { task: 'pruneFeed'; input: Parameters<SmallWrites['pruneFeed']> };

/** The first message names the store, and has no reply. Each later one is sent after the reply to the one before. */
export type Message = { store: OpenedStore } | Request;

export interface Usage {
  /** Since the reply before. */
  cpuSeconds: number;
  residentBytes: number;
}

interface WorkerFailure extends Failure {
  isTooLarge: boolean;
  stack: string | undefined;
}

export type Outcome = { output: unknown } | { failure: WorkerFailure };

export type Reply = Outcome & { usage: Usage };

export function failureOf(error: unknown): WorkerFailure {
  const stack = error instanceof Error ? error.stack : undefined;
  return { ...describeFailure(error), isTooLarge: error instanceof TooLarge, stack };
}

export function errorOf(failure: WorkerFailure): Error {
  const error = failure.isTooLarge ? new TooLarge(failure.message) : reviveFailure(failure);
  error.stack = failure.stack ?? error.stack;
  return error;
}
