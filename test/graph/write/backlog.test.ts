import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { ParsedEvent } from '../../../src/events/event.js';
import { Backlog } from '../../../src/graph/write/backlog.js';
import { BacklogSink } from '../../../src/graph/write/backlog-sink.js';
import { cutAt } from '../../../src/graph/write/commit-sizer.js';
import type { Observation } from '../../../src/identity/model.js';
import { anyObservation, seen } from '../../identity/arbitraries.js';
import { checkProperty } from '../../support/property.js';

function backlogOf(...batches: Observation[][]) {
  const backlog = new Backlog();
  for (const batch of batches) backlog.add(batch);
  return backlog;
}

/** The backlog as commits of about this weight. */
function commitsOf(backlog: Backlog, weight: number) {
  const work = backlog.inOrder();
  const commits = [];
  for (let start = 0; start < work.length; start += commits.at(-1)!.length)
    commits.push(work.slice(start, cutAt(work, start, weight).end));
  return commits;
}

const asTexts = (observations: readonly Observation[]) =>
  observations.map((each) => JSON.stringify(each)).sort();

it('gives back every observation once and unchanged, however it is split', () => {
  const anyText = fc.string({ unit: 'binary' }).map((text) => `other:${text.replaceAll('\0', '')}`);
  const anyWide = fc.uniqueArray(anyText, { minLength: 1, maxLength: 20 }).map((ids) => seen(ids));
  const anyBatches = fc.array(fc.array(fc.oneof(anyObservation, anyWide)));
  checkProperty(
    fc.property(anyBatches, fc.integer({ min: 1, max: 300 }), (batches, weight) => {
      const commits = commitsOf(backlogOf(...batches), weight);
      expect(asTexts(commits.flat())).toEqual(asTexts(batches.flat()));
      for (const commit of commits) {
        const allButLast = commit.slice(0, -1);
        expect(allButLast.reduce((sum, { links }) => sum + 1 + links.length, 0)).toBeLessThan(weight);
      }
    }),
  );
});

it("puts each person's events side by side, even where a hub joins everybody", () => {
  const people = Array.from({ length: 2000 }, (_, person) => `user:${person}`);
  const rounds = [(user: string) => `cookie:${user}`, () => 'device:kiosk', (user: string) => `idfa:${user}`];
  const backlog = backlogOf(...rounds.map((far) => people.map((user) => seen([user, far(user)]))));
  const commits = commitsOf(backlog, 1500);
  const visits = commits.map((commit) => new Set(commit.map(({ identifiers }) => identifiers[0])).size);
  expect(commits).toHaveLength(8);
  // In order of arrival, each person would be in three commits.
  expect(visits.reduce((sum, count) => sum + count)).toBeLessThan(1.2 * people.length);
});

it('makes the sink write when it is full, and leaves nothing behind at the end', async () => {
  const events = Array.from({ length: 1000 }, (_, n): ParsedEvent => {
    return { ...seen([`user:${n}`, `cookie:${n}`]), origin: `${n}`, activity: n % 2 ? { id: `${n}` } : null };
  });
  const observed: Observation[] = [];
  const recorded: ParsedEvent[] = [];
  const sink = new BacklogSink(
    {
      async observeNext(backlog, start) {
        const { end } = cutAt(backlog, start, 100);
        observed.push(...backlog.slice(start, end));
        return end;
      },
      recordActivity: async (active) => void recorded.push(...active),
      progress: () => {},
    },
    40_000,
  );
  for (let start = 0; start < events.length; start += 10) await sink.write(events.slice(start, start + 10));
  expect(observed.length).toBeGreaterThan(500);
  expect(observed.length).toBeLessThan(1000);
  await sink.flush();
  expect(asTexts(observed)).toEqual(asTexts(events.map(({ identifiers }) => seen([...identifiers]))));
  expect(recorded).toEqual(events.filter(({ activity }) => activity));
});
