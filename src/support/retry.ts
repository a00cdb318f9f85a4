import { setTimeout as delay } from 'node:timers/promises';
import { Busy, Unavailable } from './errors.js';

export interface RetryOptions {
  /** Once it aborts, the latest failure is thrown. */
  signal?: AbortSignal;
  /** Gives up this long after the first failure. The default is never. */
  timeoutMs?: number;
  firstDelayMs?: number;
  maxDelayMs?: number;
  /** Picks out outages that are thrown at once. */
  unless?: (error: Unavailable) => boolean;
  onRetry?: (error: Unavailable, attempt: number) => void;
}

/** A timer set beyond this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits, and returns early, without throwing, when the signal aborts. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  for (let left = milliseconds; left > 0 && !signal?.aborted; left -= LONGEST_TIMER_MS) {
    await delay(Math.min(left, LONGEST_TIMER_MS), undefined, { signal }).catch(() => {});
  }
}

/** Repeats `attempt` for as long as it throws `Unavailable`, with growing, jittered pauses. */
export async function retryOutage<T>(attempt: () => Promise<T>, options: RetryOptions = {}): Promise<T> {
  const { signal, timeoutMs = Infinity, firstDelayMs = 100, maxDelayMs = 5000, unless, onRetry } = options;
  let deadline: number | undefined;
  for (let count = 1; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      deadline ??= performance.now() + timeoutMs;
      if (!(error instanceof Unavailable) || signal?.aborted || performance.now() >= deadline) throw error;
      if (unless?.(error)) throw error;
      onRetry?.(error, count);
      const longest = Math.min(maxDelayMs, firstDelayMs * 2 ** (count - 1));
      await pause(longest * (0.5 + Math.random() / 2), signal);
      if (signal?.aborted) throw error;
    }
  }
}

/** The same for `Busy` alone, and so also for work that must not be done twice. */
export function waitOutBusy<T>(attempt: () => Promise<T>, options: RetryOptions): Promise<T> {
  const unless = (error: Unavailable): boolean => !(error instanceof Busy) || !!options.unless?.(error);
  return retryOutage(attempt, { ...options, unless });
}
