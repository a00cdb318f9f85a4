interface Waiter<Value> {
  keys: readonly string[];
  resolve(values: Value[]): void;
  reject(error: unknown): void;
}

export type ReadKeys<Value> = (keys: readonly string[]) => Promise<Value[]>;

/** One query is on the wire while the answer to the other is being decoded. */
const MAX_IN_FLIGHT = 2;
const MAX_KEYS = 200;

/**
 * Makes concurrent reads share a round trip. A read never joins one that has already started, and nothing is kept,
 * so each still sees every commit that finished before it was asked for.
 */
export function gathered<Value>(read: ReadKeys<Value>): ReadKeys<Value> {
  const waiting: Waiter<Value>[] = [];
  let inFlight = 0;
  let scheduled = false;

  /** Waits for the end of this turn of the event loop, in which more requests may be parsed. */
  function schedule(): void {
    if (scheduled || waiting.length === 0 || inFlight >= MAX_IN_FLIGHT) return;
    scheduled = true;
    setImmediate(() => {
      scheduled = false;
      void send(takeBatch());
      schedule();
    });
  }

  function takeBatch(): Waiter<Value>[] {
    let count = 0;
    for (let keys = 0; count < waiting.length && keys < MAX_KEYS; count++)
      keys += waiting[count]!.keys.length;
    return waiting.splice(0, count);
  }

  async function send(batch: Waiter<Value>[]): Promise<void> {
    inFlight++;
    try {
      const keys = [...new Set(batch.flatMap((waiter) => waiter.keys))];
      const values = await read(keys);
      const byKey = new Map(keys.map((key, index) => [key, values[index]]));
      for (const waiter of batch) waiter.resolve(waiter.keys.map((key) => byKey.get(key) as Value));
    } catch (error) {
      for (const waiter of batch) waiter.reject(error);
    } finally {
      inFlight--;
      schedule();
    }
  }

  return (keys) =>
    new Promise((resolve, reject) => {
      waiting.push({ keys, resolve, reject });
      schedule();
    });
}
