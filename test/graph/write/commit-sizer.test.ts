import { expect, it } from 'vitest';
import { TooLarge } from '../../../src/graph/store/backend.js';
import { COMMIT_WEIGHT, CommitSizer } from '../../../src/graph/write/commit-sizer.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);

it('commits each item once and in order, halving what the store finds too large', async () => {
  const committed: number[] = [];
  let halvings = 0;
  await new CommitSizer(() => halvings++).commitAll(numbers(1000), async (part) => {
    if (part.length > 300) throw new TooLarge();
    committed.push(...part);
  });
  expect(committed).toEqual(numbers(1000));
  expect(halvings).toBe(2);
});

it('gives up on a single item that is too large', async () => {
  const failing = new CommitSizer().commitAll(numbers(4), () => Promise.reject(new TooLarge()));
  await expect(failing).rejects.toBeInstanceOf(TooLarge);
});

it('lets the event loop turn after each commit', async () => {
  const turnsSeen: number[] = [];
  let turns = 0;
  const commit = async () => {
    turnsSeen.push(turns);
    setImmediate(() => turns++);
  };
  await new CommitSizer().commitAll(Object.assign(numbers(6), { weightAt: () => COMMIT_WEIGHT / 2 }), commit);
  expect([...turnsSeen, turns]).toEqual([0, 1, 2, 3]);
});
