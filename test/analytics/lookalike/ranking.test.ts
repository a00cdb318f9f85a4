import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { cluster } from '../../../src/analytics/lookalike/audience/clusters.js';
import { best, rank } from '../../../src/analytics/lookalike/audience/rank.js';
import { buildTable } from '../../../src/analytics/lookalike/build-table.js';
import { KEY_BYTES } from '../../../src/analytics/lookalike/dataset.js';
import { initialWeights } from '../../../src/analytics/lookalike/model/network.js';
import { readHeader, ScoreTable, writeTable } from '../../../src/analytics/lookalike/score-table.js';
import { startTensors } from '../../../src/analytics/lookalike/tensors.js';
import { DAY } from '../../../src/support/duration.js';
import { Random } from '../../../src/support/random.js';
import { scratchDir } from '../../support/cli.js';
import { checkProperty } from '../../support/property.js';
import { type Cell, datasetOf } from './datasets.js';

beforeAll(startTensors);

const provenance = { modelId: 'model', logVersion: 'log' };

async function tableOf(rows: Float32Array, width: number) {
  const path = join(scratchDir(), 'scores.bin');
  const people = rows.length / width;
  const index = { personIds: Buffer.alloc(people * KEY_BYTES), fingerprints: new Float64Array(people) };
  await writeTable(path, { ...provenance, people, width }, index, [rows]);
  return path;
}

test('the best scores are those of a full sort', () => {
  const score = fc.oneof(fc.float({ min: -1, max: 1 }), fc.constantFrom(-1, 0.5, 1, NaN));
  checkProperty(
    fc.property(fc.array(score, { maxLength: 60 }), fc.integer({ min: 1, max: 70 }), (scores, count) => {
      const rows = [...scores.keys()].filter((row) => !Number.isNaN(scores[row]));
      rows.sort((a, b) => scores[b]! - scores[a]!);
      expect([...best(new Float32Array(scores), count)]).toEqual(rows.slice(0, count));
    }),
  );
});

test.each([
  { clusters: 1, topN: 3 },
  { clusters: 6, topN: 1 },
  { clusters: 5, topN: 2 },
  { clusters: 7, topN: 3 },
  { clusters: 9, topN: 5 },
])('a score is the mean of the top $topN similarities to $clusters clusters', async (settings) => {
  const [people, width] = [5000, 7];
  const random = new Random(settings.clusters);
  const rows = new Float32Array(people * width).map(() => random.between(-0.37, 0.37));
  const table = new ScoreTable(await tableOf(rows, width));
  const seeds = random.sample([...Array(people).keys()], 100);
  const ranking = rank(table, seeds, 300, { ...settings, seed: 1 });
  table.close();

  const scoreOf = (row: number) => {
    const top = ranking.clusters
      .map(({ centre }) => centre.reduce((sum, value, at) => sum + value * rows[row * width + at]!, 0))
      .sort((a, b) => b - a)
      .slice(0, settings.topN);
    return top.reduce((sum, value) => sum + value) / top.length;
  };
  const expected = [...Array(people).keys()]
    .filter((row) => !seeds.includes(row))
    .map(scoreOf)
    .sort((a, b) => b - a);
  expect(ranking.clusters).toHaveLength(settings.clusters);
  expect(new Set([...ranking.rows, ...seeds]).size).toBe(400);
  ranking.rows.forEach((row, place) => {
    expect(ranking.scores[place]).toBeCloseTo(scoreOf(row), 5);
    expect(ranking.scores[place]).toBeCloseTo(expected[place]!, 5);
  });
});

describe('clusters', () => {
  test('find planted groups, and tell how coherent they are', () => {
    const random = new Random(1);
    const groups = [...Array(50).fill(0), ...Array(30).fill(1), ...Array(20).fill(2)];
    const points = groups.flatMap((group) =>
      [0, 1, 2].map((axis) => Number(axis === group) + random.normal() / 50),
    );
    const { clusters, coherence } = cluster(new Float32Array(points), 3, 3, random);
    expect(clusters.map(({ size, centre }) => [size, centre.indexOf(Math.max(...centre))])).toEqual([
      [50, 0],
      [30, 1],
      [20, 2],
    ]);
    expect(Math.min(...clusters.map((one) => one.coherence!))).toBeGreaterThan(0.99);
    expect(coherence).toBeCloseTo((50 * 49 + 30 * 29 + 20 * 19) / (100 * 99), 1);
  });

  test('are fewer where the points are the same, and one point has no coherence', () => {
    expect(cluster(new Float32Array(40).fill(0.3), 2, 5, new Random(1)).clusters).toMatchObject([
      { size: 20 },
    ]);
    expect(cluster(Float32Array.of(1, 2), 2, 5, new Random(1)).coherence).toBeNull();
  });
});

describe('the score table', () => {
  const keywords = ['a', 'b', 'c'];
  const network = {
    attention: true,
    weights: initialWeights(
      keywords.map(() => [0, 0]),
      new Random(1),
    ),
  };
  const spread = { mean: [0.3, 0.3, 0.4], deviation: [0.1, 0.2, 0.1] };
  const model = {
    keywords,
    intervalMs: DAY,
    halfLifeMs: DAY,
    heldOutFrom: 0,
    network,
    priorClicks: 4,
    ...spread,
  };

  test('is the same updated as built afresh, and scores only those who changed', async () => {
    const dir = scratchDir();
    const build = async (name: string, people: Record<number, Cell[]>, previous?: ScoreTable) => {
      const path = join(dir, name);
      const data = datasetOf(keywords, people);
      const scored = await buildTable({ path, model, data, provenance, previous }, async () => {});
      const table = new ScoreTable(path);
      return { scored, table, rows: [...table.read(0, new Float32Array(table.people * 3))] };
    };
    const clicking = (clicks: number): Cell[] => [[0, clicks % 3, 9, clicks]];
    const people = fc.array(fc.option(fc.nat(2), { nil: undefined }), { maxLength: 12 });
    const cellsOf = (clicks: (number | undefined)[]) =>
      Object.fromEntries(
        clicks.flatMap((count, person) => (count === undefined ? [] : [[person, clicking(count)]])),
      );

    await checkProperty(
      fc.asyncProperty(people, people, async (before, after) => {
        const old = await build('old', cellsOf(before));
        const updated = await build('updated', cellsOf(after), old.table);
        const fresh = await build('fresh', cellsOf(after));
        for (const { table } of [old, updated, fresh]) table.close();
        expect(updated.rows).toEqual(fresh.rows.map((value) => expect.closeTo(value, 5)));
        expect(updated.scored).toBe(
          after.filter((count, at) => count !== undefined && count !== before[at]).length,
        );
      }),
      { numRuns: 25 },
    );
  });

  test('counts as missing when cut short, and is refused when newer', async () => {
    const path = await tableOf(new Float32Array(6), 3);
    expect(readHeader(path)).toMatchObject({ people: 2, width: 3 });
    const whole = readFileSync(path, 'latin1');
    truncateSync(path, whole.length - 1);
    expect(readHeader(path)).toBeNull();
    writeFileSync(path, whole.replace('"format":1', '"format":2'), 'latin1');
    expect(() => readHeader(path)).toThrow(/has format 2.*Upgrade/);
  });
});
