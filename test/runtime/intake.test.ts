import { expect, test } from 'vitest';
import type { ParsedEvent } from '../../src/events/event.js';
import type { Outcome } from '../../src/events/outcome.js';
import { Intake } from '../../src/runtime/intake.js';

function* accepted(name: string, count: number, links = 0): Generator<Outcome> {
  for (let index = 0; index < count; index++) {
    const event = { origin: `${name}:${index}`, links: new Array(links) } as ParsedEvent;
    yield { status: 'accepted', event, placeholders: 0, unlistedTypes: [] };
  }
}

/** An intake whose writes end only when the test says so. */
function heldIntake() {
  const writes: { events: readonly ParsedEvent[]; resolve(): void; reject(error: Error): void }[] = [];
  const intake = new Intake({
    write: (events) => new Promise((resolve, reject) => writes.push({ events, resolve, reject })),
  });
  async function write(index: number) {
    await expect.poll(() => writes.length, { interval: 5 }).toBe(index + 1);
    return writes[index]!;
  }
  return { intake, write };
}

test('requests that arrive during a write share the next, and none is answered before its own', async () => {
  const { intake, write } = heldIntake();
  const answered: string[] = [];
  const submit = (name: string) => intake.submit(accepted(name, 1)).then(() => answered.push(name));
  const first = submit('a');
  const firstWrite = await write(0);
  const others = ['b', 'c', 'd'].map(submit);
  firstWrite.resolve();
  await first;

  const secondWrite = await write(1);
  expect(secondWrite.events.map(({ origin }) => origin)).toEqual(['b:0', 'c:0', 'd:0']);
  expect(answered).toEqual(['a']);
  secondWrite.resolve();
  await Promise.all(others);
});

test('a large request is read a batch at a time, and a small one passes it', async () => {
  const { intake, write } = heldIntake();
  const large = intake.submit(accepted('large', 25_000));
  const firstWrite = await write(0);
  expect(firstWrite.events).toHaveLength(10_000);
  const small = intake.submit(accepted('small', 1));
  firstWrite.resolve();
  (await write(1)).resolve();
  expect((await small).accepted).toBe(1);
  (await write(2)).resolve();
  expect((await large).accepted).toBe(25_000);
});

test('large requests finish one after another, not all at the end', async () => {
  const { intake, write } = heldIntake();
  const [first] = ['a', 'b', 'c'].map((name) => intake.submit(accepted(name, 9000)));
  (await write(0)).resolve();
  expect((await first!).accepted).toBe(9000);
});

test('events with many links make smaller batches', async () => {
  const { intake, write } = heldIntake();
  void intake.submit(accepted('dense', 5000, 190));
  expect((await write(0)).events.length).toBeLessThan(1000);
});

test('a failed write fails its requests, and later ones go on', async () => {
  const { intake, write } = heldIntake();
  const failed = Promise.allSettled([intake.submit(accepted('a', 1)), intake.submit(accepted('b', 25_000))]);
  (await write(0)).reject(new Error('down'));
  expect((await failed).map(({ status }) => status)).toEqual(['rejected', 'rejected']);

  const later = intake.submit(accepted('c', 1));
  const next = await write(1);
  next.resolve();
  expect([(await later).accepted, next.events.length]).toEqual([1, 1]);
});
