import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { TooLarge } from '../store/backend.js';

/** Events plus links in a commit that others may wait for. It bounds the memory, and how long locks are held. */
export const COMMIT_WEIGHT = 20_000;

/** An event's links count too, since one event can have 190. */
export function eventWeight(links: number): number {
  return 1 + links;
}

/** Where the part that starts at `start` ends: at `count`, or just past the item that brings it to `most`. */
export function partFrom(
  start: number,
  count: number,
  most: number,
  weightAt: (place: number) => number,
): { end: number; weight: number } {
  let end = start;
  let weight = 0;
  while (end < count && weight < most) weight += weightAt(end++);
  return { end, weight };
}

/** Cuts work into as few commits as the store takes. They halve when one is too large, and slowly regrow. */
export class PartSizer {
  private most = COMMIT_WEIGHT;

  constructor(private readonly onHalving?: () => void) {}

  /** Throws `TooLarge` only for a single item. */
  async commitAll<Item>(
    items: readonly Item[],
    commit: (part: readonly Item[]) => Promise<void>,
    weigh: (item: Item) => number = () => 1,
  ): Promise<void> {
    for (let start = 0; start < items.length;) {
      const { end, weight } = partFrom(start, items.length, this.most, (place) => weigh(items[place]!));
      try {
        await commit(items.slice(start, end));
        this.most = Math.min(COMMIT_WEIGHT, Math.ceil(this.most * 1.05));
        start = end;
      } catch (error) {
        if (!(error instanceof TooLarge) || end === start + 1) throw error;
        this.onHalving?.();
        this.most = Math.ceil(Math.min(weight, this.most) / 2);
      }
      // The embedded store commits without a pause, and heartbeats and lookups share the thread.
      await yieldToOthers();
    }
  }
}
