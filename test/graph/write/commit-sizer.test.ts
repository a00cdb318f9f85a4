import { expect, it } from 'vitest';
import { TooLarge } from '../../../src/graph/store/backend.js';
import { COMMIT_WEIGHT, CommitSizer } from '../../../src/graph/write/commit-sizer.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);

it('commits each item once and in order, halving what the store finds too large', async () => {
  const committed: number[] = [];
  let halvings = 0;
  await new CommitSizer(() => halvings++).commitAll(numbers(1000), async (part) => {
    if (part.length > 300) throw new TooLarge('too large');
    committed.push(...part);
  });
  expect(committed).toEqual(numbers(1000));
  expect(halvings).toBe(2);
});

it('gives up on a single item that is too large', async () => {
  const failing = new CommitSizer().commitAll(numbers(4), () => Promise.reject(new TooLarge('too large')));
  await expect(failing).rejects.toBeInstanceOf(TooLarge);
});

function sizerOn(store: { most: number }) {
  const tries = { refused: 0, sizes: [] as number[] };
  const sizer = new CommitSizer();
  const work = numbers(COMMIT_WEIGHT);
  const commit = async (count: number) => {
    while (count-- > 0) {
      await sizer.commitNext(work, 0, async ({ length }) => {
        if (length <= store.most) return void tries.sizes.push(length);
        tries.refused++;
        throw new TooLarge('too large');
      });
    }
  };
  return { tries, commit };
}

it.each([0, 1, 30, 1000])(
  "is back at full size within 25 commits, after somebody else's load left room for %i",
  async (most) => {
    const store = { most };
    const { tries, commit } = sizerOn(store);
    await commit(1).catch(() => expect(most).toBe(0));
    store.most = Infinity;
    await commit(25);
    expect(tries.sizes.at(-1)).toBe(COMMIT_WEIGHT);
  },
);

it('wastes few tries under a limit that lasts', async () => {
  const { tries, commit } = sizerOn({ most: 1000 });
  await commit(500);
  expect(tries.refused).toBeLessThan(50);
  expect(Math.min(...tries.sizes)).toBeGreaterThanOrEqual(500);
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
