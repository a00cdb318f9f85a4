import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { gathered } from '../../../src/graph/read/gather.js';

/** A source whose reads end when the test says so. */
function source() {
  const reads: { keys: readonly string[]; finish(): void; fail(error: Error): void }[] = [];
  const read = gathered(
    (keys) =>
      new Promise<string[]>((resolve, fail) => {
        const answers = keys.map((key) => `${key} from read ${reads.length}`);
        reads.push({ keys, finish: () => resolve(answers), fail });
      }),
  );
  return { reads, read };
}

test('reads of one turn share a query, and each gets its own values', async () => {
  const { reads, read } = source();
  const answers = Promise.all([read(['a', 'b']), read(['b'])]);
  await turn();
  expect(reads.map(({ keys }) => keys)).toEqual([['a', 'b']]);
  reads[0]!.finish();
  expect(await answers).toEqual([['a from read 0', 'b from read 0'], ['b from read 0']]);
});

test('a read never joins a query that has started, and waits while two are out', async () => {
  const { reads, read } = source();
  const answers = [];
  for (let count = 0; count < 4; count++) {
    answers.push(read(['a']));
    await turn();
  }
  expect(reads).toHaveLength(2);
  for (const { finish } of [...reads]) finish();
  await expect.poll(() => reads.length).toBe(3);
  reads[2]!.finish();
  expect((await Promise.all(answers)).flat()).toEqual([0, 1, 2, 2].map((number) => `a from read ${number}`));
});

test('a failure reaches only those that shared the query', async () => {
  const { reads, read } = source();
  const failed = read(['a']);
  await turn();
  const later = read(['a']);
  reads[0]!.fail(new Error('down'));
  await expect(failed).rejects.toThrow('down');
  await turn();
  reads[1]!.finish();
  expect(await later).toEqual(['a from read 1']);
});
