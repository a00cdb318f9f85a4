import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { TooLarge } from '../store/backend.js';

/** Events plus links in a commit that others may wait for. It bounds the memory, and how long locks are held. */
export const COMMIT_WEIGHT = 20_000;

/** An event's links count too, since one event can have 190. */
export function eventWeight(links: number): number {
  return 1 + links;
}

/** Work to be cut into commits: an array or a backlog. An item with no weight of its own weighs 1. */
export interface Work<Item> {
  readonly length: number;
  slice(start: number, end: number): readonly Item[];
  weightAt?(place: number): number;
}

/** Where the commit that starts at `start` ends: with the work, or just past the item that brings it to `most`. */
export function cutAt(work: Work<unknown>, start: number, most: number): { end: number; weight: number } {
  let end = start;
  let weight = 0;
  for (; end < work.length && weight < most; end++) weight += work.weightAt?.(end) ?? 1;
  return { end, weight };
}

/** Cuts work into parts of one usual commit each. They copy nothing. */
export function inParts<Item>(work: Work<Item>): Work<Item>[] {
  const parts: Work<Item>[] = [];
  for (let next = 0; next < work.length;) {
    const start = next;
    next = cutAt(work, start, COMMIT_WEIGHT).end;
    parts.push({
      length: next - start,
      slice: (from, to) => work.slice(start + from, start + to),
      weightAt: (place) => work.weightAt?.(start + place) ?? 1,
    });
  }
  return parts;
}

type CommitItems<Item> = (items: readonly Item[]) => Promise<unknown>;

/**
 * Cuts work into as few commits as the store takes. They halve when one is too large, and slowly regrow to that size.
 * If it then passes, the cause was somebody else's load and has gone, so from there they double.
 */
export class CommitSizer {
  private most = COMMIT_WEIGHT;
  private refused = 0;

  constructor(private readonly onHalving?: () => void) {}

  async commitAll<Item>(work: Work<Item>, commit: CommitItems<Item>): Promise<void> {
    for (let start = 0; start < work.length;) start = await this.commitNext(work, start, commit);
  }

  /** Makes one commit, and gives where the next starts. Throws `TooLarge` only for a single item. */
  async commitNext<Item>(work: Work<Item>, start: number, commit: CommitItems<Item>): Promise<number> {
    const { end, weight } = cutAt(work, start, this.most);
    try {
      await commit(work.slice(start, end));
    } catch (error) {
      if (!(error instanceof TooLarge) || end === start + 1) throw error;
      this.onHalving?.();
      this.refused = Math.min(weight, this.most);
      this.most = Math.ceil(this.refused / 2);
      return this.commitNext(work, start, commit);
    }
    this.most = Math.min(COMMIT_WEIGHT, Math.ceil(this.most * (this.most < this.refused ? 1.05 : 2)));
    // In place, the embedded store commits without a pause, which would keep timers and signals waiting.
    await yieldToOthers();
    return end;
  }
}
