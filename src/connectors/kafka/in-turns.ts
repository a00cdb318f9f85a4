import { setImmediate } from 'node:timers/promises';

/** A few milliseconds of parsing. */
const TURN = 500;

/** Hands out items in short runs, and lets the event loop turn in between: lookups and commits share the thread. */
export async function* inTurns<Item>(items: readonly Item[], longest = TURN): AsyncGenerator<Item[]> {
  const size = Math.min(longest, TURN);
  for (let at = 0; at < items.length; at += size) {
    if (at > 0) await setImmediate();
    yield items.slice(at, at + size);
  }
}
