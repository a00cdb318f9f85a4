import { setImmediate as yieldToOthers } from 'node:timers/promises';

/** A few milliseconds of parsing. */
const CHUNK_RECORDS = 500;

/** Hands out a few items at a time, and yields in between: lookups and commits share the thread. */
export async function* inChunks<Item>(items: readonly Item[], longest = Infinity): AsyncGenerator<Item[]> {
  const size = Math.min(longest, CHUNK_RECORDS);
  for (let at = 0; at < items.length; at += size) {
    if (at > 0) await yieldToOthers();
    yield items.slice(at, at + size);
  }
}
