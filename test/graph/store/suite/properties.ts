import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type GraphStore, openStore } from '../../../../src/graph/store/open.js';
import { scanCorrections } from '../../../../src/graph/store/scan-corrections.js';
import { expire } from '../../../../src/graph/write/expire.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { rebuild } from '../../../../src/graph/write/rebuild.js';
import { verify } from '../../../../src/graph/write/verify.js';
import { termsOf } from '../../../../src/identity/corrections.js';
import { sourceEntries } from '../../../../src/identity/model.js';
import type { Rules } from '../../../../src/identity/rules.js';
import { DAY } from '../../../../src/support/duration.js';
import {
  anyCorrection,
  anyIdentifier,
  anyObservation,
  anyPartner,
  anyRules,
  anyTime,
  day,
} from '../../../identity/arbitraries.js';
import { NaiveGraph } from '../../../identity/naive.js';
import { checkProperty } from '../../../support/property.js';
import { all, exported, FeedReader, making, sorted, type StoreUnderTest } from './fixture.js';

const anyRetention = fc.option(fc.integer({ min: 4, max: 10 }), { freq: 3 });
const anyRemoval = fc.constantFrom('eraseIdentifier', 'erasePerson', 'optOut', 'liftOptOut');
const anyEvidence = fc.record({
  first: fc.constant(day(0)),
  last: anyTime,
  confidence: fc.constantFrom(0.5, 0.85, 0.95),
});
const anyPair = fc.uniqueArray(anyIdentifier, { minLength: 2, maxLength: 2 });

const anyStep = fc.oneof(
  { weight: 12, arbitrary: fc.record({ observe: fc.array(anyObservation, { minLength: 1, maxLength: 6 }) }) },
  {
    weight: 3,
    arbitrary: fc.record({ remove: anyRemoval, id: anyIdentifier, partner: anyPartner, now: anyTime }),
  },
  { weight: 5, arbitrary: fc.record({ correct: fc.array(anyCorrection, { minLength: 1, maxLength: 3 }) }) },
  { weight: 2, arbitrary: fc.record({ withdraw: fc.nat(), now: anyTime }) },
  { weight: 2, arbitrary: fc.record({ infer: anyPair, evidence: fc.option(anyEvidence) }) },
  { weight: 1, arbitrary: fc.record({ deterministicDays: anyRetention, probabilisticDays: anyRetention }) },
);
type Step = typeof anyStep extends fc.Arbitrary<infer T> ? T : never;

async function take(step: Step, store: GraphStore, naive: NaiveGraph) {
  const writer = new GraphWriter(store, undefined, () => ('now' in step ? step.now : day(5)));
  if ('observe' in step) {
    for (const observation of step.observe) naive.observe(observation);
    await writer.observe(step.observe);
  } else if ('correct' in step) {
    for (const { kind, ids } of step.correct) naive.correct(kind, ids);
    await writer.correct(step.correct.map(({ kind, ids }) => making(store, kind, ids)));
  } else if ('withdraw' in step) {
    const chosen = naive.corrections[step.withdraw % naive.corrections.length];
    if (!chosen) return;
    const change = { action: 'withdraw', correction: termsOf(chosen.kind, chosen.ids, store.keyOf) } as const;
    const { after } = await writer.previewCorrection(change);
    naive.withdraw(chosen, step.now);
    expect(await writer.correct([change])).toEqual(['changed']);
    expect(sorted(naive.people())).toEqual(expect.arrayContaining(sorted(after.map(({ ids }) => ids))));
  } else if ('infer' in step) {
    const [a, b] = step.infer as [string, string];
    naive.infer(a, b, step.evidence);
    await writer.setInferred([{ a, b, evidence: step.evidence }]);
  } else if ('remove' in step) {
    const { remove, id, partner, now } = step;
    if (remove === 'erasePerson' || remove === 'liftOptOut') naive[remove](id, partner, now);
    else naive.erase(id, partner, now, remove === 'optOut');
    await writer[remove](id, partner);
  } else {
    const cutoff = (days: number | null) => (days === null ? null : day(10) - days * DAY);
    naive.expire(cutoff(step.deterministicDays), cutoff(step.probabilisticDays));
    await expire(writer, step, day(10));
  }
}

async function expectSame(store: GraphStore, naive: NaiveGraph, feed: FeedReader) {
  const people = naive.people();
  const expected = new Map(
    people.flatMap((person) => person.map((id) => [id, store.keyOf(person[0]!)] as const)),
  );
  expect(await exported(store)).toEqual(expected);
  expect(await feed.catchUp()).toEqual(expected);

  const listed = (await all(scanCorrections(store))).map(({ kind, ids }) => [kind, ...ids]);
  expect(listed.sort()).toEqual(naive.corrections.map(({ kind, ids }) => [kind, ...ids]).sort());

  const pages = await store.backend.people(
    people.map((person) => store.keyOf(person.at(-1)!)),
    100,
  );
  expect(pages.map((page) => page?.members.map(({ id }) => id).sort())).toEqual(
    people.map((person) => person.toSorted()),
  );

  const stored = (await all(store.backend.scanLinks())).flatMap(({ a, b, sources }) =>
    sourceEntries(sources).map(([source, { first, last, confidence }]) => [
      a,
      b,
      source,
      first,
      last,
      confidence,
    ]),
  );
  const facts = naive.facts.map(({ a, b, source, first, last, confidence }) => [
    a,
    b,
    source,
    first,
    last,
    confidence,
  ]);
  expect(stored.sort()).toEqual(facts.sort());
}

export function propertySuite(subject: StoreUnderTest) {
  /** Two connections to one store, as two processes have. */
  async function withStores(rules: Rules, check: (stores: [GraphStore, GraphStore]) => Promise<void>) {
    const location = await subject.emptyLocation();
    const stores = await Promise.all([openStore({ location, rules }), openStore({ location, rules })]);
    try {
      await check(stores);
      expect(await verify(stores[0])).toMatchObject({ examples: [], differences: 0 });
    } finally {
      await Promise.all(stores.map((store) => store.backend.close()));
    }
  }

  it('equals the naive rule after every commit, through conflicts, corrections, inference, expiry and erasure', async () => {
    const anySteps = fc.array(fc.tuple(anyStep, fc.constantFrom(0, 0, 0, 1)), {
      minLength: 12,
      maxLength: 24,
    });
    const property = fc.asyncProperty(anyRules, anySteps, (rules, steps) =>
      withStores(rules, async (stores) => {
        const naive = new NaiveGraph(rules);
        const feed = new FeedReader(stores[0]);
        for (const [step, writer] of steps) {
          await take(step, stores[writer], naive);
          await expectSame(stores[0], naive, feed);
        }
      }),
    );
    await checkProperty(property, { numRuns: subject.runs });
  });

  it('gives the batch answer for any order, batching and duplication, from two writers at once', async () => {
    const anyDelivery = fc
      .array(anyObservation, { minLength: 10, maxLength: 40 })
      .chain((events) => fc.shuffledSubarray([...events, ...events], { minLength: events.length }));
    const property = fc.asyncProperty(
      anyRules,
      anyDelivery,
      fc.array(anyCorrection, { maxLength: 6 }),
      fc.integer({ min: 1, max: 12 }),
      (rules, events, corrections, size) =>
        withStores(rules, async (stores) => {
          const naive = new NaiveGraph(rules);
          for (const event of events.toSorted((a, b) => a.time - b.time)) naive.observe(event);
          await Promise.all(
            stores.map(async (store, turn) => {
              for (let start = turn * size; start < events.length; start += 2 * size) {
                await new GraphWriter(store).observe(events.slice(start, start + size));
              }
            }),
          );
          // Again, while the other writer corrects.
          await Promise.all([
            take({ correct: corrections }, stores[0], naive),
            take({ observe: events.map((event) => ({ ...event, time: day(9) })) }, stores[1], naive),
          ]);
          await expectSame(stores[0], naive, new FeedReader(stores[0]));
        }),
    );
    await checkProperty(property, { numRuns: subject.runs / 2 });
  });

  it('rebuilds to the naive answer under other rules, and carries on from there', async () => {
    const anyEvents = fc.array(anyObservation, { minLength: 10, maxLength: 25 });
    const property = fc.asyncProperty(
      anyRules,
      anyRules,
      anyEvents,
      fc.array(anyCorrection, { maxLength: 5 }),
      anyEvents,
      async (old, rules, before, corrections, after) => {
        const location = await subject.emptyLocation();
        const naive = new NaiveGraph(rules);
        const first = await openStore({ location, rules: old });
        await take({ observe: before }, first, naive);
        await take({ correct: corrections }, first, naive);
        await rebuild(first, rules).finally(() => first.backend.close());

        const store = await openStore({ location, rules });
        try {
          await take({ observe: after }, store, naive);
          await expectSame(store, naive, new FeedReader(store));
          expect(await verify(store)).toMatchObject({ examples: [], differences: 0 });
        } finally {
          await store.backend.close();
        }
      },
    );
    await checkProperty(property, { numRuns: subject.runs / 4 });
  });
}
