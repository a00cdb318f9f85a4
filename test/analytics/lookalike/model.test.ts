import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { wholeHistory } from '../../../src/analytics/lookalike/dataset.js';
import { CONTEXT_SIZE, InputReader } from '../../../src/analytics/lookalike/model/inputs.js';
import { areaUnderCurve, choiceAuc } from '../../../src/analytics/lookalike/model/measures.js';
import { beatsLive } from '../../../src/analytics/lookalike/model/model.js';
import { initialWeights } from '../../../src/analytics/lookalike/model/network.js';
import { blend, predictOnce } from '../../../src/analytics/lookalike/model/predictor.js';
import { splitByTime } from '../../../src/analytics/lookalike/model/split.js';
import { train } from '../../../src/analytics/lookalike/model/train.js';
import { lookalikeSettings } from '../../../src/analytics/lookalike/settings.js';
import { startTensors, tf } from '../../../src/analytics/lookalike/tensors.js';
import { DAY } from '../../../src/support/duration.js';
import { Random } from '../../../src/support/random.js';
import { checkProperty } from '../../support/property.js';
import { type Cell, datasetOf } from './datasets.js';

beforeAll(startTensors);

const add = (...vectors: number[][]) =>
  vectors.reduce((sum, vector) => sum.map((value, at) => value + vector[at]!));
const times = (vector: number[], matrix: number[][]) =>
  add(...matrix.map((row, at) => row.map((value) => value * vector[at]!)));
const relu = (vector: number[]) => vector.map((value) => Math.max(0, value));

test.each([true, false])(
  'the folded network equals one run candidate by candidate (attention: %s)',
  (attention) => {
    const random = new Random(3);
    const keywords = 5;
    const weights = initialWeights(
      Array.from({ length: keywords }, () => [random.normal(), random.normal()]),
      random,
    );
    const features = Array.from({ length: 2 * keywords + CONTEXT_SIZE }, () => random.next() / 3);

    const logits = weights.embedding.map((candidate, candidateAt) => {
      const [clicked, shown] = [0, 1].map((channel) =>
        add(
          ...weights.embedding.map((past, pastAt) => {
            const pair = [...past, ...past.map((value, at) => value * candidate[at]!)];
            const unit = relu(
              times([...pair, ...candidate, Number(pastAt === candidateAt), 1], weights.attentionIn),
            );
            const attended = attention ? 1 + times(unit, weights.attentionOut)[channel]! : 1;
            return pair.map((value) => value * attended * features[channel * keywords + pastAt]!);
          }),
        ),
      );
      const hidden = add(
        times(clicked!, weights.fromClicked),
        times(shown!, weights.fromShown),
        times(candidate, weights.fromCandidate),
        times(features.slice(2 * keywords), weights.fromContext),
        weights.hiddenBias[0]!,
      );
      return add(times(relu(hidden), weights.output), weights.outputBias[candidateAt]!) as [number, number];
    });

    const inputs = { rows: 1, features: new Float32Array(features), clicks: new Float32Array(keywords) };
    const { choice, click } = predictOnce({ attention, weights }, inputs);
    const total = logits.reduce((sum, [logit]) => sum + Math.exp(logit), 0);
    logits.forEach(([choiceLogit, clickLogit], at) => {
      expect(choice[at]).toBeCloseTo(Math.exp(choiceLogit) / total, 4);
      expect(click[at]).toBeCloseTo(1 / (1 + Math.exp(-clickLogit)), 4);
    });
  },
);

test('AUC is the share of pairs in the right order', () => {
  const item = fc.tuple(fc.nat(4), fc.nat(3), fc.nat(3));
  checkProperty(
    fc.property(fc.array(item), (items) => {
      let right = 0;
      let pairs = 0;
      for (const [score, positive] of items) {
        for (const [other, , negative] of items) {
          pairs += positive * negative;
          right += (positive * negative * (Math.sign(score - other) + 1)) / 2;
        }
      }
      const column = (at: number) => items.map((values) => values[at]!);
      expect(areaUnderCurve(column(0), column(1), column(2))).toBe(pairs === 0 ? null : right / pairs);
    }),
  );
});

test('the choice AUC compares keywords within an example, and skips one with no click', () => {
  const scores = Float32Array.of(3, 2, 1, 30, 20, 10, 1, 2, 3);
  expect(choiceAuc(scores, Float32Array.of(1, 0, 0, 0, 2, 0, 0, 0, 0), 3)).toBe(0.75);
});

test('older clicks count less, and the prior counts as so many more', () => {
  const data = datasetOf(['a', 'other', 'b'], {
    1: [
      [0, 0, 4, 4],
      [1, 1, 9, 9],
      [2, 2, 3, 3],
    ],
  });
  const inputs = new InputReader(data, ['b', 'a'], DAY).inputs([wholeHistory(data, 0)]);
  expect([...inputs.clicks]).toEqual([3, 1]);
  expect([...blend(inputs, [0.5, 0.5], 4)]).toEqual([5 / 8, 3 / 8]);
});

/** More keywords than a batch samples. Each person clicks within one group of ten. */
function groupedClicks(random: Random) {
  const keywords = Array.from({ length: 40 }, (_, at) => `k${at}`);
  const days = (person: number) =>
    Array.from({ length: 6 }, (_, day): Cell => [day, (person % 4) * 10 + random.int(10), 2, 1]);
  return datasetOf(keywords, { ...Array.from({ length: 300 }, (_, person) => days(person)) });
}

describe('the split', () => {
  const data = groupedClicks(new Random(1));
  const split = splitByTime(data, 4, new Random(1));

  test('trains on outcomes before the cut, each from a history before it', () => {
    expect(split.training).toHaveLength(300 * 3);
    for (const { end, outcomeEnd } of split.training) {
      expect(data.interval[outcomeEnd - 1]).toBeLessThan(4);
      expect(data.interval[end - 1]).toBeLessThan(data.interval[end]!);
    }
    expect(new Set(split.population.map(({ end }) => data.interval[end - 1]))).toEqual(new Set([3]));
  });

  test('measures on later outcomes of people that nothing was tuned on', () => {
    const tuned = new Set(split.tuning.map(({ person }) => person));
    expect(split.heldOut).toHaveLength(200 * 2);
    expect(split.heldOut.filter(({ person, end }) => tuned.has(person) || data.interval[end]! < 4)).toEqual(
      [],
    );
  });

  test('is refused where nobody comes back', () => {
    const once = datasetOf(['a', 'b'], { 1: [[0, 0, 1, 1]], 2: [[5, 1, 1, 1]] });
    expect(() => splitByTime(once, 4, new Random(1))).toThrow(/people who come back and click/);
  });
});

test('the network finds keywords that go together, which counts cannot, and beats a model that lacks some', async () => {
  const data = groupedClicks(new Random(2));
  const run = (keywords: string[], maxSteps: number, live = null as Parameters<typeof train>[0]['live']) =>
    train({ data, keywords, cut: 5, live, settings: lookalikeSettings.parse({ maxSteps }) }, async () => {});
  const tensors = tf.memory().numTensors;

  const narrow = await run(data.keywords.slice(0, 20), 2);
  const { evaluation } = await run([...data.keywords], 30, narrow.model);
  // With ten equally likely keywords of 40, the best possible is 0.885.
  expect(evaluation.auc.network).toBeGreaterThan(0.84);
  expect(evaluation.auc.blend).toBeGreaterThan(evaluation.auc.counts! + 0.1);
  expect(evaluation.auc.popularity).toBeLessThan(0.6);
  expect(beatsLive(evaluation)).toBe(true);
  expect(tf.memory().numTensors).toBe(tensors);
});
