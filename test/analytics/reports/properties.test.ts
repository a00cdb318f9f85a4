import fc from 'fast-check';
import { expect, it } from 'vitest';
import { attribution } from '../../../src/analytics/reports/attribution.js';
import { frequency } from '../../../src/analytics/reports/frequency.js';
import { reach, REACH_GROUPS } from '../../../src/analytics/reports/reach.js';
import { LEVELS } from '../../../src/analytics/reports/scope.js';
import { sessions, sessionsOf } from '../../../src/analytics/reports/sessions.js';
import { subjectOf } from '../../../src/analytics/reports/subject.js';
import { MODELS, TOUCH_KEYS } from '../../../src/analytics/reports/touches.js';
import { Cleaner } from '../../../src/events/cleaner.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { Lookup } from '../../../src/graph/read/lookup.js';
import { WHOLE_GRAPH } from '../../../src/graph/read/view.js';
import { MINUTE } from '../../../src/support/duration.js';
import { checkProperty } from '../../support/property.js';
import { event, T0, World } from '../activity/world.js';
import * as naive from './naive.js';

/** Strongest first. */
const IDS = ['user:1', 'user:2', 'email:e', 'idfa:p', 'cookie:a', 'cookie:b', 'cookie:c'];

const maybe = <const T>(...values: T[]) => fc.constantFrom<T | undefined>(undefined, ...values);
/** Few distinct times, either side of midnight and a millisecond apart, make ties and window edges common. */
const nudge = fc.constantFrom(0, 0, 0, 0, 1, -1);
const time = fc
  .tuple(fc.integer({ min: -4, max: 4 }), nudge)
  .map(([minutes, off]) => T0 + minutes * MINUTE + off);
const span = fc.tuple(fc.integer({ min: 1, max: 5 }), nudge).map(([minutes, off]) => minutes * MINUTE + off);

const anEvent = fc.record({
  ids: fc.oneof(
    { arbitrary: fc.subarray(IDS, { minLength: 1, maxLength: 1 }), weight: 3 },
    fc.subarray(IDS.slice(1), { minLength: 2, maxLength: 3 }),
    fc.tuple(fc.constant(IDS[0]!), fc.constantFrom(...IDS.slice(2))),
  ),
  time,
  partner: fc.constantFrom(null, 'news', 'news'),
  activity: fc.record({
    action: maybe(
      'impression',
      'impression',
      'impression',
      'click',
      'click',
      'conversion',
      'conversion',
      'page_view',
    ),
    campaign: maybe('spring', 'spring', 'fall'),
    channel: maybe('search', 'social', 'tv'),
    value: maybe(1, 2.5, -4),
  }),
});

const aRemoval = fc.record({
  how: fc.constantFrom('eraseIdentifier', 'eraseIdentifier', 'optOut'),
  id: fc.constantFrom(...IDS),
  partner: fc.constantFrom(null, 'news'),
});

const sometimes = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: 2 }, arbitrary);
const aQuery = fc.record({
  from: sometimes(time),
  to: sometimes(time),
  partner: sometimes(fc.constant('news')),
  campaign: sometimes(fc.constant('spring')),
  channel: sometimes(fc.constant('tv')),
  groupBy: maybe(...REACH_GROUPS),
  level: fc.constantFrom(...LEVELS),
  by: fc.constantFrom(...TOUCH_KEYS),
  gap: span,
  lookback: span,
  halfLife: span,
  window: span,
  at: time,
  cap: fc.nat(3),
  id: fc.constantFrom(...IDS),
});

const aRound = fc.record({
  events: fc.array(anEvent, { minLength: 1, maxLength: 60, size: 'max' }),
  removal: sometimes(aRemoval),
  query: aQuery,
});

type Value<A> = A extends fc.Arbitrary<infer T> ? T : never;
type Removal = Value<typeof aRemoval>;

/** Removals are dated after every event, so each covers late events too. The first on an identifier decides. */
function factsOf(events: ParsedEvent[], removals: Removal[], personOf: (id: string) => string): naive.Fact[] {
  return events.flatMap(({ identifiers, time, partner, activity }) => {
    const removalOf = (id: string) =>
      removals.find((removal) => removal.id === id && (removal.partner ?? partner) === partner)?.how;
    const left = IDS.filter((id) => identifiers.includes(id) && removalOf(id) !== 'eraseIdentifier');
    if (left.length === 0 || removalOf(left[0]!)) return [];
    const device = left.find((id) => /^(idfa|cookie)/.test(id) && !removalOf(id)) ?? null;
    return { ...activity, time, partner, device, identifier: left[0]!, person: personOf(left[0]!) };
  });
}

/** The expected answer, with its fractions matched to eight places. */
function approximately(expected: unknown): unknown {
  if (typeof expected === 'number') return expect.closeTo(expected, 8);
  if (Array.isArray(expected)) return expected.map(approximately);
  if (expected === null || typeof expected !== 'object') return expected;
  return Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, approximately(value)]));
}

function byKey<Report extends { rows: { key: string | null }[] }>(report: Report) {
  return { ...report, rows: report.rows.toSorted((a, b) => (a.key ?? '').localeCompare(b.key ?? '')) };
}

async function checkReports(
  world: World,
  events: ParsedEvent[],
  removals: Removal[],
  query: Value<typeof aQuery>,
) {
  const people = await world.people();
  const personOf = (id: string) => people.get(id) ?? world.store.keyOf(id);
  const facts = factsOf(events, removals, personOf);
  const lookup = new Lookup(world.store, new Cleaner(world.store.book, parseIngestSettings()));

  // Frequency comes first, since it must be right with no report having caught up before it.
  for (const id of IDS) {
    const expected = naive.frequency(facts, personOf(id), query);
    expect(await frequency(world.log, subjectOf(lookup, id, WHOLE_GRAPH), query), id).toEqual(expected);
  }
  const person = personOf(query.id);
  expect(await frequency(world.log, { personId: person }, query)).toEqual(
    naive.frequency(facts, person, query),
  );

  const subject = await subjectOf(lookup, query.id, WHOLE_GRAPH);
  await world.log.read(async (sql) => {
    expect(await reach(sql, query)).toEqual(approximately(naive.reach(facts, query)));
    expect(await sessions(sql, query)).toEqual(approximately(naive.sessions(facts, query)));
    expect(await sessionsOf(sql, subject, query)).toEqual(naive.sessionsOf(facts, person, query));
  });
  for (const model of MODELS) {
    const report = await world.log.read((sql) => attribution(sql, { ...query, model }));
    expect(byKey(report), model).toEqual(approximately(byKey(naive.attribution(facts, { ...query, model }))));
  }
}

it('every report equals a naive one, with late events, repeats, ties, window edges, splits and removals', async () => {
  const rounds = fc.array(aRound, { minLength: 2, maxLength: 3 });
  // No cache, one that overflows and holds only the newest impressions, and one that holds all.
  const cacheSize = fc.constantFrom(0, 12, 1000);
  await checkProperty(
    fc.asyncProperty(rounds, cacheSize, async (rounds, cachedImpressions) => {
      const world = await World.open({ settings: { cachedImpressions } });
      world.now = T0 + 10 * MINUTE;
      const events: ParsedEvent[] = [];
      const removals: Removal[] = [];
      try {
        for (const round of rounds) {
          const fresh = round.events.map(({ ids, activity, ...rest }) => event(ids, activity, rest));
          const warming = world.log.impressions.warm();
          await world.ingest([...fresh, ...events.slice(0, 5)]);
          await warming;
          events.push(...fresh);
          if (round.removal) {
            world.now++;
            await world.writer[round.removal.how](round.removal.id, round.removal.partner);
            removals.push(round.removal);
          }
          await checkReports(world, events, removals, round.query);
        }
      } finally {
        await world.close();
      }
    }),
    { numRuns: 16, endOnFailure: true },
  );
});
