import type { Context } from './context.js';
import type { Job } from './job.js';
import type { ProcessRole, Settings } from './settings/schema.js';

export interface Placement {
  /** A metric label and a log field, in snake case. */
  name: string;
  /** It runs in a process that has any of these roles. */
  roles: readonly ProcessRole[];
  /** The default is always. */
  enabled?(settings: Settings): boolean;
}

/**
 * Background work in `serve`. It should return soon after `signal` aborts, with its work in hand finished.
 * If it throws `Unavailable` it is started again after a pause. Any other error stops the process with exit 1.
 */
export interface Task extends Placement {
  run(context: Context, signal: AbortSignal): Promise<void>;
}

/** Work that `serve` does at its start and then periodically. A failure is logged, and the timer goes on. */
export interface Timer extends Placement {
  /** Milliseconds between runs, or null for never. */
  every(settings: Settings): number | null;
  run(context: Context, signal: AbortSignal): Promise<unknown>;
}

/** A condition of /readyz, tried at each probe and every few seconds. It throws, with the reason, when it does not hold. */
export interface Check extends Placement {
  run(context: Context): Promise<void>;
}

/** What one part of the product adds to `serve`. */
export interface Feature {
  jobs?: readonly Job<never, unknown>[];
  tasks?: readonly Task[];
  timers?: readonly Timer[];
  checks?: readonly Check[];
}
