import { describe, expect, it } from 'vitest';
import {
  aboutNinety,
  candidatesOf,
  peopleQuality,
  type Sighting,
  syntheticLog,
} from '../../../scripts/inference-weights/known-logs.js';
import { BUILT_IN_MODEL } from '../../../src/analytics/inference/built-in-model.js';
import { fitLogistic, sigmoid } from '../../../src/analytics/inference/logistic.js';
import { confidenceOf, scorePairs } from '../../../src/analytics/inference/model.js';
import { endsOf } from '../../../src/analytics/inference/scored-pairs.js';
import { Random } from '../../../src/support/random.js';
import { daily, IPHONE, WINDOWS } from './support/sightings.js';

async function linked(sightings: Sighting[]) {
  const candidates = await candidatesOf(sightings);
  const { logOdds } = scorePairs(BUILT_IN_MODEL, candidates);
  const rows = [...logOdds.keys()].filter((row) => confidenceOf(logOdds[row]!) >= 0.8);
  return rows.map((row) => endsOf(candidates, row).join(' ').replaceAll('cookie:', ''));
}

describe('the built-in model', () => {
  const family = daily(['a1', 'a2', 'b1', 'b2'], 'home');

  it('links a phone and a computer that have a home to themselves, but not two phones', async () => {
    const pairs = await linked([
      ...daily(['phone'], 'flat', { userAgent: IPHONE }),
      ...daily(['computer'], 'flat', { userAgent: WINDOWS }),
      ...daily(['his', 'hers'], 'house', { userAgent: IPHONE }),
    ]);
    expect(pairs).toEqual(['computer phone']);
  });

  it('links nobody in a family that nothing tells apart', async () => {
    expect(await linked(family)).toEqual([]);
  });

  it('tells housemates apart by where else they go', async () => {
    const atWork = [
      ...daily(['a1', 'a2'], 'shop', { hour: 10 }),
      ...daily(['b1', 'b2'], 'school', { hour: 10 }),
    ];
    expect(await linked([...family, ...atWork])).toEqual(['a1 a2', 'b1 b2']);
  });

  it('tells housemates apart by what they browse', async () => {
    const browsing = family.map((one) => ({
      ...one,
      keyword: one.device.includes(':a') ? 'chess' : 'rugby',
    }));
    expect(await linked(browsing)).toEqual(['a1 a2', 'b1 b2']);
  });

  it("does not take a browser's next cookie for a rival", async () => {
    const pairs = await linked([
      ...daily(['phone'], 'flat', { days: 20, userAgent: IPHONE }),
      ...daily(['old'], 'flat', { userAgent: WINDOWS }),
      ...daily(['new'], 'flat', { from: 10, userAgent: WINDOWS }),
    ]);
    expect(pairs).toEqual(['new phone', 'old phone']);
  });

  it('keeps housemates apart in a synthetic world, and is about as right as it says', async () => {
    const log = await syntheticLog({ seed: 2, households: 600, userAgents: false });
    const { logOdds } = scorePairs(BUILT_IN_MODEL, log.candidates);
    const { precision, recall, housematesJoined } = peopleQuality(log, logOdds);
    expect(housematesJoined).toBeLessThan(0.02);
    expect(precision).toBeGreaterThan(0.85);
    expect(recall).toBeGreaterThan(0.1);
    const { pairs, right } = aboutNinety(log, logOdds);
    expect(pairs).toBeGreaterThan(100);
    expect(Math.abs(right - 0.9)).toBeLessThan(0.07);
  });

  it('is never certain', () => {
    expect(confidenceOf(1000)).toBe(0.99);
  });
});

describe('fitLogistic', () => {
  it('finds the weights that made the examples, from far away', () => {
    const random = new Random(1);
    const examples = Array.from({ length: 5000 }, () => {
      const x = random.normal();
      return { features: [1, x], match: random.chance(sigmoid(2 * x - 1)), weight: 10 };
    });
    const [bias, slope] = fitLogistic(examples, [20, -20]);
    expect(Math.abs(bias! + 1)).toBeLessThan(0.15);
    expect(Math.abs(slope! - 2)).toBeLessThan(0.15);
  });

  it('stays finite on separable examples, and at the prior for a feature that never varies', () => {
    const examples = [1, -1].map((x) => ({ features: [x, 0], match: x > 0, weight: 1 }));
    const [weight, unused] = fitLogistic(examples, [0, 3]);
    // Where the prior's pull equals the examples'.
    expect(weight).toBeCloseTo(2 * sigmoid(-weight!), 5);
    expect(unused).toBe(3);
  });
});
