/** Worlds of many small people, with refused links between them: where a change that is not followed up shows. */
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { erase } from '../../../src/identity/plan/erase.js';
import { setInferred } from '../../../src/identity/plan/set-inferred.js';
import { parseRules } from '../../../src/identity/rules.js';
import { checkProperty } from '../../support/property.js';
import { anyPartner, day, seen } from '../arbitraries.js';
import { NaiveGraph } from '../naive.js';
import { MapStore } from './map-store.js';

const NAMESPACES = ['user@news', 'cookie', 'user@shop', 'cookie', 'email'];
const RING = 20;

const idAt = (place: number): string => `${NAMESPACES[place % NAMESPACES.length]}:${place % RING}`;
const anyPlace = fc.noBias(fc.nat(RING - 1));
const anyTime = fc.noBias(fc.nat(30)).map(day);
/** Near each other on a ring, so that links repeat and changes travel. */
const anyPair = fc
  .tuple(anyPlace, fc.constantFrom(1, 1, 2, 3))
  .map(([place, step]): [string, string] => [idAt(place), idAt(place + step)]);

const anyRules = fc
  .record({
    emailLimit: fc.constantFrom(1, 2),
    cookieLimit: fc.constantFrom(null, 2, 3),
    maxLinks: fc.constantFrom(null, null, 2),
    maxIdentifiers: fc.constantFrom(null, 3, 4, 6),
    contested: fc.constantFrom('newest' as const, 'oldest' as const),
    label: fc.constantFrom('smallest' as const, 'oldest' as const),
  })
  .map(({ emailLimit, cookieLimit, maxLinks, ...others }) =>
    parseRules({
      types: [
        { name: 'user', kind: 'profile', scope: 'partner', limit: 1, maxLinks },
        { name: 'email', kind: 'profile', limit: emailLimit },
        { name: 'cookie', kind: 'device', limit: cookieLimit },
      ],
      ...others,
    }),
  );

const anyEvent = fc
  .tuple(anyPair, anyTime, fc.constantFrom(1, 1, 1, 0.9, 0.8, 0.5), anyPartner)
  .map(([ids, time, confidence, partner]) => seen(ids, { time, confidence, partner }));
const anyEvidence = fc.record({
  first: fc.constant(day(0)),
  last: anyTime,
  confidence: fc.constantFrom(0.85, 0.95),
});
const anyStep = fc.oneof(
  { weight: 12, arbitrary: fc.record({ observe: fc.array(anyEvent, { minLength: 1, maxLength: 5 }) }) },
  { weight: 2, arbitrary: fc.record({ infer: anyPair, evidence: fc.option(anyEvidence) }) },
  { weight: 2, arbitrary: fc.record({ make: fc.constantFrom('same', 'same', 'apart'), ids: anyPair }) },
  { weight: 1, arbitrary: fc.record({ withdraw: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ erase: anyPlace.map(idAt), partner: anyPartner }) },
);
type Step = typeof anyStep extends fc.Arbitrary<infer T> ? T : never;

function take(step: Step, store: MapStore, naive: NaiveGraph): void {
  if ('observe' in step) {
    for (const observation of step.observe) naive.observe(observation);
    store.observe(step.observe);
  } else if ('infer' in step) {
    const [a, b] = step.infer;
    naive.infer(a, b, step.evidence);
    store.commit(setInferred([{ a, b, evidence: step.evidence }], store.context));
  } else if ('make' in step) {
    naive.correct(step.make, step.ids);
    store.correct('make', step.make, step.ids);
  } else if ('erase' in step) {
    naive.erase(step.erase, step.partner, store.context.now);
    store.commit(erase({ id: step.erase, partner: step.partner, cause: 'identifier' }, store.context));
  } else {
    const chosen = naive.corrections[step.withdraw % naive.corrections.length];
    if (!chosen) return;
    naive.withdraw(chosen, store.context.now);
    store.correct('withdraw', chosen.kind, chosen.ids);
  }
}

it('equals the naive rule and the batch run after every commit, among many contested people', () => {
  const property = fc.property(
    anyRules,
    fc.array(anyStep, { minLength: 30, maxLength: 40 }),
    (rules, steps) => {
      const [store, naive] = [new MapStore(rules), new NaiveGraph(rules)];
      for (const step of steps) {
        take(step, store, naive);
        const misplaced = naive.people().flatMap((ids) => ids.filter((id) => store.personOf(id) !== ids[0]));
        expect([...misplaced, ...store.differences()]).toEqual([]);
      }
    },
  );
  checkProperty(property, { numRuns: 100 });
});
