import { beforeAll, describe, expect, it } from 'vitest';
import { type KnownLog, syntheticLog } from '../../../scripts/inference-weights/known-logs.js';
import { assess } from '../../../src/analytics/inference/assess.js';
import { BUILT_IN_MODEL } from '../../../src/analytics/inference/built-in-model.js';
import { labelPairs, splitByPerson } from '../../../src/analytics/inference/labels.js';
import { isMatch, LoginCollector } from '../../../src/analytics/inference/logins.js';
import { type LabelledPair, scorePairs } from '../../../src/analytics/inference/model.js';
import { qualityOf } from '../../../src/analytics/inference/quality.js';
import { termsOf } from '../../../src/identity/corrections.js';
import { keyedHash } from '../../../src/identity/keys.js';
import { linkEnds } from '../../../src/identity/links.js';
import type { CorrectionKind, CorrectionTerms, Link, LinkKind, Source } from '../../../src/identity/model.js';
import { parseRules, RuleBook } from '../../../src/identity/rules.js';
import { Random } from '../../../src/support/random.js';

function link(one: string, other: string, source: Source = 'direct', kind: LinkKind = 'deterministic'): Link {
  const confidence = kind === 'deterministic' ? 1 : 0.99;
  return { ...linkEnds(one, other, kind), sources: { [source]: { first: 1, last: 1, confidence } } };
}

describe('the label of cookies a and b', () => {
  const [a, b] = ['cookie:a', 'cookie:b'];
  const one = [link(a, 'user:1'), link(b, 'user:1')];
  const two = [link(a, 'user:1'), link(b, 'user:2')];
  const made = (kind: CorrectionKind, ...ids: string[]) => termsOf(kind, ids, keyedHash(''));

  it.each<[string, boolean | null, Link[], CorrectionTerms[]?]>([
    ['one login', true, one],
    ['logins that are linked', true, [link(a, 'user:1'), link(b, 'email:e'), link('user:1', 'email:e')]],
    ['two logins', false, two],
    ['two emails at a partner', false, [link(a, 'email:e', 'partner:x'), link(b, 'email:f', 'partner:x')]],
    ['logins at two partners', null, [link(a, 'user@x:1', 'partner:x'), link(b, 'user@y:2', 'partner:y')]],
    ['emails at two partners', null, [link(a, 'email:e', 'partner:x'), link(b, 'email:f', 'partner:y')]],
    ['logins of two types', null, [link(a, 'user:1'), link(b, 'email:e')]],
    ['a shared device', null, [link(a, 'user:1'), link(b, 'user:1'), link(b, 'user:2')]],
    ['an inferred link', null, [link(a, 'user:1'), link(a, b, 'inference', 'probabilistic')]],
    ["a vendor's guess", null, [link(a, 'user:1'), link(b, 'user:1', 'partner:x', 'probabilistic')]],
    ['two logins that are the same', true, two, [made('same', 'user:1', 'user:2')]],
    ['both of those on one device', true, [...two, link(a, 'user:2')], [made('same', 'user:1', 'user:2')]],
    [
      'logins that are the same as a third',
      true,
      two,
      [made('same', 'user:1', 'ctv:x'), made('same', 'user:2', 'ctv:x')],
    ],
    [
      'emails joined by a same of another device',
      true,
      [link(a, 'email:e'), link(b, 'email:f'), link('ctv:x', 'email:e')],
      [made('same', 'ctv:x', 'email:f')],
    ],
    [
      'linked emails that are apart',
      false,
      [link(a, 'email:e'), link(b, 'email:f'), link('email:e', 'email:f')],
      [made('apart', 'email:e', 'email:f')],
    ],
    ['a blocked device', null, one, [made('block', b)]],
    [
      'a blocked device that is the same as its login',
      null,
      one,
      [made('block', b), made('same', b, 'user:1')],
    ],
    ['a blocked login', null, one, [made('block', 'user:1')]],
    ['a shared login', null, [...one, ...Array.from({ length: 21 }, (_, n) => link('user:1', `email:${n}`))]],
  ])('with %s is %s', (_, expected, links, corrections = []) => {
    const collector = new LoginCollector(new RuleBook(parseRules()), new Set([a, b]), corrections);
    for (const each of links) collector.add(each);
    const logins = collector.logins();
    expect(isMatch(logins.get(a), logins.get(b))).toBe(expected);
  });
});

describe('training', () => {
  const options = { earlier: null, learn: true, keyOf: keyedHash('test') };
  let log: KnownLog;
  beforeAll(async () => {
    log = await syntheticLog({ seed: 3, households: 1000, days: 14 });
  });

  /** A share of the people log in, on all their devices. */
  function loginsOf(people: string[], share = 1) {
    const random = new Random(1);
    const loggedIn = new Set([...new Set(people)].filter(() => random.chance(share)));
    return people.map((person) => (loggedIn.has(person) ? { person, issuers: ['user'] } : undefined));
  }

  function matchShare(labelled: readonly LabelledPair[]) {
    const weigh = (pairs: readonly LabelledPair[]) => pairs.reduce((sum, { weight }) => sum + weight, 0);
    return weigh(labelled.filter(({ match }) => match)) / weigh(labelled);
  }

  it('weights labels back to the true mix when few people log in', () => {
    const { logOdds } = scorePairs(BUILT_IN_MODEL, log.candidates);
    const labelled = labelPairs(log.candidates.pairs, loginsOf(log.owners, 0.3), logOdds);
    const truth = matchShare(log.labelled);
    expect(matchShare(labelled.map((pair) => ({ ...pair, weight: 1 })))).toBeGreaterThan(2 * truth);
    expect(Math.abs(matchShare(labelled) - truth)).toBeLessThan(0.04);
  });

  it('fits on no pair of a held-out person, and keeps the mix in every part', () => {
    const { pairs } = log.candidates;
    const split = splitByPerson(log.labelled, pairs, loginsOf(log.owners), options.keyOf);
    const touchesHeldOut = ({ row }: LabelledPair) =>
      [pairs.a[row]!, pairs.b[row]!].some((device) => split.isHeldOut(log.owners[device]!));
    expect([...split.fit, ...split.calibrate].some(touchesHeldOut)).toBe(false);
    expect(split.test.every(touchesHeldOut)).toBe(true);
    for (const part of [split.fit, split.calibrate, split.test]) {
      expect(Math.abs(matchShare(part) - matchShare(log.labelled))).toBeLessThan(0.03);
    }
  });

  it('adopts a model that beats the one in use, and then has nothing to gain', () => {
    // A service whose accounts belong to households.
    const logins = loginsOf(log.households);
    const first = assess(log.candidates, logins, options);
    expect(first.training.outcome).toBe('adopted');
    for (const { band } of first.quality!.thresholds.filter(({ band }) => band.pairs >= 150)) {
      expect(Math.abs(band.matchRate! - band.meanConfidence!)).toBeLessThan(0.1);
    }
    expect(first.quality!.thresholds.at(-1)!.pairs).toBeGreaterThan(150);

    const second = assess(log.candidates, logins, { ...options, earlier: first.trained });
    expect(second.training.outcome).toBe('not_better');
    expect(second.scored).toEqual(first.scored);
  });

  it('keeps the model in use when logins are few, and drops it when training is off', () => {
    const earlier = { ...BUILT_IN_MODEL, final: { ...BUILT_IN_MODEL.final, bias: 0 } };
    const few = assess(log.candidates, loginsOf(log.owners, 0.01), { ...options, earlier });
    expect(few).toMatchObject({ training: { outcome: 'too_few_labels' }, trained: earlier });
    const off = assess(log.candidates, loginsOf(log.owners), { ...options, earlier, learn: false });
    expect(off).toMatchObject({ training: { outcome: 'off' }, trained: null, scored: { model: 'built-in' } });
  });
});

it('reports precision, recall and calibration as worked out by hand', () => {
  const logOdds = Float64Array.from([0.97, 0.92, 0.92, 0.6, 0.1], (share) => Math.log(share / (1 - share)));
  const labelled = [true, true, false, true, false].map((match, row) => ({
    row,
    match,
    weight: match ? 1 : 2,
  }));
  const { thresholds, ...counts } = qualityOf(labelled, logOdds, 4);
  expect(counts).toEqual({ matches: 3, nonMatches: 2, knownPairs: 4 });
  expect(thresholds[0]).toMatchObject({ threshold: 0.5, pairs: 4, precision: 0.6, recall: 0.75 });
  expect(thresholds.find(({ threshold }) => threshold === 0.9)).toEqual({
    threshold: 0.9,
    pairs: 3,
    precision: 0.5,
    recall: 0.5,
    band: { pairs: 2, meanConfidence: 0.92, matchRate: 0.333 },
  });
});
