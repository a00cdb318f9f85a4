/** Callers that come while `task` is running share that run, so that probes and scrapes can't multiply the load. */
export function singleFlight<T>(task: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  return () => (running ??= task().finally(() => (running = undefined)));
}
