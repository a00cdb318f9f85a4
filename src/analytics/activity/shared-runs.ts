import pLimit from 'p-limit';

/** Gives each caller a run of `task` that starts after the call. Callers that wait together share one. */
export function sharedRuns<T>(task: () => Promise<T>): () => Promise<T> {
  const oneAtATime = pLimit(1);
  let next: Promise<T> | null = null;
  // p-limit never starts a task within the call, so `next` is set before this clears it.
  const start = (): Promise<T> => {
    next = null;
    return task();
  };
  return () => (next ??= oneAtATime(start));
}
