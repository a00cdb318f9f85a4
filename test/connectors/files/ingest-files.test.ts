import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ingestFiles } from '../../../src/connectors/files/ingest-files.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { firstOrigin, parseFileOrigin } from '../../../src/events/file-origin.js';
import { UserError } from '../../../src/support/errors.js';
import { fileWith, notesInMemory, readersFor, readPaths } from './support.js';

const TWINS = 'cookie,action\nc1,click\nc1,click\n';

/** The events as a first reading gives them. */
function placed(events: ParsedEvent[]) {
  return events.map((event) => ({
    ...event,
    firstRead: undefined,
    origin: firstOrigin(parseFileOrigin(event.origin)!),
  }));
}

test('a copy gets the stamp and places of the first reading, and other content gets its own', async () => {
  const notes = notesInMemory();
  const { events } = await readPaths([fileWith(TWINS)], {}, notes);
  expect(events[0]!.time).toBe(events[1]!.time);
  expect(events[0]!.origin).not.toBe(events[1]!.origin);

  const [other] = (await readPaths([fileWith('cookie,action\nc1,click\nc2,click\n')], {}, notes)).events;
  expect(other!.time).toBeGreaterThan(events[0]!.time);
  expect(other!.origin).not.toBe(events[0]!.origin);

  expect(placed((await readPaths([fileWith(gzipSync(TWINS))], {}, notes)).events)).toEqual(events);
});

test('two readings at once agree on the stamp', async () => {
  const notes = notesInMemory();
  const note = (name: string) => notes.backend.note(name).then((value) => setImmediate(value));
  const slow = { ...notes, backend: { ...notes.backend, note } };
  const path = fileWith(TWINS);
  const [one, other] = await Promise.all([readPaths([path], {}, slow), readPaths([path], {}, slow)]);
  expect(placed(one.events)).toEqual(placed(other.events));
});

/** 191 events and links a row, so that a small file makes several batches. */
const wide = fileWith(
  [
    Array(20).fill('cookie'),
    ...Array.from({ length: 3000 }, (_, row) =>
      Array.from({ length: 20 }, (_, n) => `cookie-${row}-${n}`.padEnd(30, 'x')),
    ),
  ].join('\n'),
);

test('it reads one batch ahead of the write, and no more', async () => {
  const readers = readersFor();
  const sizes: number[] = [];
  const ahead: number[] = [];
  let written = 0;
  const sink = {
    async write(events: readonly unknown[]) {
      sizes.push(events.length);
      const sent = written + events.length;
      await expect
        .poll(() => readers.report.counter.total > sent || sent === 3000, { interval: 5 })
        .toBe(true);
      for (let wait = 0; wait < 200; wait++) await setImmediate();
      ahead.push(readers.report.counter.total - sent);
      written = sent;
    },
    flush: async () => {},
  };
  await ingestFiles([wide], readers, sink, notesInMemory());
  expect(written).toBe(3000);
  expect(sizes.length).toBeGreaterThan(2);
  ahead.forEach((events, batch) => expect(events).toBeLessThanOrEqual(sizes[batch + 1] ?? 0));
});

test('a failed write ends the reading, and is not put down to the file', async () => {
  const failure = new UserError('rules_differ', 'The rules have changed.');
  let writes = 0;
  const sink = { write: () => (writes++, Promise.reject(failure)), flush: async () => {} };
  await expect(ingestFiles([wide, fileWith(TWINS)], readersFor(), sink, notesInMemory())).rejects.toBe(
    failure,
  );
  expect(writes).toBe(1);
});
