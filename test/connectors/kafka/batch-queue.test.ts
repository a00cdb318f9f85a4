import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { BatchQueue } from '../../../src/connectors/kafka/batch-queue.js';

/** A queue whose writes end only when the test says so. */
function heldQueue(gapMs = 3_600_000) {
  const writes: { size: number; end: () => void; fail: (error: Error) => void; abandoned: AbortSignal }[] =
    [];
  const failures: unknown[] = [];
  const queue = new BatchQueue(
    { records: 3, bytes: 100, lingerMs: 3_600_000, gapMs },
    () => ({ size: 0, records: 0, bytes: 0 }),
    async (batch, abandoned, earlier) => {
      const own = new Promise<void>((end, fail) => writes.push({ size: batch.size, end, fail, abandoned }));
      await Promise.all([earlier, own]);
    },
    (error) => failures.push(error),
  );
  const add = ({ records = 1, bytes = 1, partition = 'a', more = false } = {}) =>
    queue.add(
      (batch) => {
        batch.size += 1;
        batch.records += records;
        batch.bytes += bytes;
      },
      { partition, more },
    );
  const written = (...sizes: number[]) =>
    expect.poll(() => writes.map(({ size }) => size), { interval: 1 }).toEqual(sizes);
  return { queue, writes, failures, add, written };
}

async function isPending(promise: Promise<unknown>) {
  return Promise.race([promise.then(() => false), setImmediate().then(() => setImmediate(true))]);
}

describe('BatchQueue', () => {
  it('does not linger when caught up, yet joins the partitions of one fetch', async () => {
    const { add, written } = heldQueue();
    await add();
    await add();
    await written(2);
  });

  it('fills a batch while more is coming', async () => {
    const { add, written, writes } = heldQueue();
    await add({ more: true });
    await add({ more: true });
    await setImmediate().then(() => setImmediate());
    expect(writes).toEqual([]);
    await add({ more: true });
    await written(3);
  });

  it('waits for the partition that is furthest behind, unless it is told to finish', async () => {
    const { queue, add, written, writes } = heldQueue();
    await add({ more: true });
    await add({ partition: 'b' });
    await setImmediate().then(() => setImmediate());
    expect(writes).toEqual([]);
    void queue.idle();
    await written(2);
  });

  it('hands over after the batch in hand, without waiting for the next', async () => {
    const { queue, add, written, writes } = heldQueue();
    await add();
    await written(1);
    await add();
    const finishing = queue.finishInHand();
    expect(await isPending(finishing)).toBe(true);
    writes[0]!.end();
    expect(await isPending(finishing)).toBe(false);
  });

  it('abandons what it holds, and writes what comes afterwards', async () => {
    const { queue, add, written, writes } = heldQueue();
    await add();
    await written(1);
    const full = add({ records: 3 });
    queue.abandon();
    await Promise.all([full, add(), add()]);
    writes[0]!.end();
    await written(1, 2);
    expect(writes.map(({ abandoned }) => abandoned.aborted)).toEqual([true, false]);
  });

  it('writes nothing when the batch that it lingers for is abandoned', async () => {
    const { queue, add, writes } = heldQueue();
    await add({ more: true });
    await setImmediate().then(() => setImmediate());
    queue.abandon();
    await queue.idle();
    expect(writes).toEqual([]);
  });

  it('stops lingering when the promised records never come', async () => {
    const { add, written } = heldQueue(5);
    await add({ more: true });
    await written(1);
  });

  it('gives up on a silent partition, however busy the others are', async () => {
    const { add, writes } = heldQueue(20);
    await add({ more: true });
    while (writes.length === 0) await add({ partition: 'b', records: 0, bytes: 0 }).then(() => sleep(2));
    expect(writes[0]!.size).toBeGreaterThan(1);
  });

  it.each([{ records: 3 }, { bytes: 100 }])('holds at most two batches, each full at %j', async (full) => {
    const { queue, add, written, writes } = heldQueue();
    await add(full);
    const second = add(full);
    await written(1, 1);
    expect(await isPending(second)).toBe(true);
    writes[0]!.end();
    await second;
    expect(await isPending(queue.idle())).toBe(true);
    writes[1]!.end();
    await queue.idle();
  });

  it('begins no third write, and has no room until the first ends, even if the second has', async () => {
    const { add, written, writes } = heldQueue();
    await add({ records: 3 });
    void add({ records: 3 });
    await written(1, 1);
    const third = add({ records: 3 });
    writes[1]!.end();
    expect(await isPending(third)).toBe(true);
    expect(writes).toHaveLength(2);
    writes[0]!.end();
    await written(1, 1, 1);
  });

  it('goes on gathering when its limit rises', async () => {
    const { queue, add, written, writes } = heldQueue();
    await add({ records: 3 });
    queue.limitTo(5);
    await add({ records: 3 });
    await add();
    writes[0]!.end();
    await written(1, 2);
  });

  it('begins nothing after a failed write, tells of it once, and frees whoever waits', async () => {
    const { queue, add, written, writes, failures } = heldQueue();
    await add({ records: 3 });
    const waiting = add({ records: 3 });
    await written(1, 1);
    const error = new Error('broken');
    writes[0]!.fail(error);
    await waiting;
    await add();
    await queue.idle();
    expect(writes).toHaveLength(2);
    expect(failures).toEqual([error]);
  });
});
