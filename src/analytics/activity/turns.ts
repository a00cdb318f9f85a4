/** Lets a limited number of tasks run at once, in the order of asking. */
export class Turns {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  readonly take = async <T>(task: () => Promise<T>): Promise<T> => {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await task();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  };
}

/** Gives each caller a run of `task` that starts after the call. Callers that wait together share one. */
export function sharedRuns<T>(task: () => Promise<T>): () => Promise<T> {
  let latest: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | null = null;
  const start = (): Promise<T> => {
    next = null;
    return task();
  };
  return () => {
    if (!next) latest = next = latest.then(start, start);
    return next;
  };
}
