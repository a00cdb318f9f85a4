import { describe, expect, it } from 'vitest';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import type { ChangeRecord } from '../../src/identity/model.js';
import type { People } from '../connectors/kafka/support.js';
import { type Findings, peopleReached, violations } from './check.js';
import { type TracedEvent, tracedEvents } from './events.js';

const source = tracedEvents(1);
const events = Array.from({ length: 150 }, () => source.next().value);

async function peopleOf(stored: TracedEvent[]): Promise<People> {
  const { people } = await resolvePeople(stored);
  return new Map(
    people.flatMap(({ personId, identifiers }) => identifiers.map((id) => [id, personId] as const)),
  );
}

const batch = await peopleOf(events);

/** What a faultless service would hold if it had been given `stored`, though it acknowledged every event. */
async function findingsAfter(stored: TracedEvent[]): Promise<Findings> {
  const exported = await peopleOf(stored);
  const changes = [...exported].map(([identifier, personId]): ChangeRecord => ({
    key: identifier,
    identifier,
    personId,
    previousPersonId: null,
    version: 2,
    cause: 'created',
  }));
  return {
    acknowledged: events,
    batch,
    exported,
    changes,
    reach: { impressions: stored.length, people: peopleReached(stored, exported) },
    broken: ['{'],
    deadLetters: ['{', '{'],
  };
}

describe('the chaos check', async () => {
  const sound = await findingsAfter(events);

  it('passes when nothing is wrong', () => {
    expect(violations(sound)).toEqual([]);
  });

  it('fails when any one event is withheld', async () => {
    for (const withheld of events) {
      const findings = await findingsAfter(events.filter((event) => event !== withheld));
      expect(violations(findings)).toContain('1 acknowledged events are missing');
    }
  });

  it.each<[string, Partial<Findings>]>([
    ['and the batch answer', { batch: new Map([...batch, ['cookie:t0', 'another']]) }],
    ['the feed and the export', { changes: sound.changes.slice(1) }],
    [
      'compacted feed',
      { changes: [...sound.changes, { ...sound.changes[0]!, version: 1, personId: 'earlier' }] },
    ],
    ['counted twice', { reach: { ...sound.reach, impressions: events.length + 1 } }],
    ['in the reports', { reach: { ...sound.reach, people: 1 } }],
    ['good records', { deadLetters: ['{', JSON.stringify(events[0])] }],
    ['no dead letter', { deadLetters: [] }],
  ])('fails with "%s"', (violation, damage) => {
    expect(violations({ ...sound, ...damage }).join('\n')).toContain(violation);
  });
});
