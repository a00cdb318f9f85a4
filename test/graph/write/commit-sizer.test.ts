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

/** A store on a clock of its own, where every try takes 50 ms. */
function sizerOn(store: { most: number }) {
  const state = { now: 0, refusals: 0, sizes: [] as number[] };
  const sizer = new CommitSizer(undefined, () => state.now);
  const commitOne = () =>
    sizer.commitNext(numbers(COMMIT_WEIGHT), 0, async ({ length }) => {
      state.now += 50;
      if (length <= store.most) return void state.sizes.push(length);
      state.refusals++;
      throw new TooLarge('too large');
    });
  return { state, commitOne };
}

it("is back at full size within seconds of the end of somebody else's load, however long that was", async () => {
  const store = { most: 0 };
  const { state, commitOne } = sizerOn(store);
  for (; state.now < 600_000; state.now += 1000) await expect(commitOne()).rejects.toBeInstanceOf(TooLarge);
  store.most = Infinity;
  state.now += 8000;
  await commitOne();
  expect(state.sizes).toEqual([COMMIT_WEIGHT]);
});

it('wastes few tries under a limit that lasts', async () => {
  const { state, commitOne } = sizerOn({ most: 1000 });
  for (let count = 0; count < 500; count++) await commitOne();
  expect(state.refusals).toBeLessThan(100);
  expect(Math.min(...state.sizes)).toBeGreaterThanOrEqual(500);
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
