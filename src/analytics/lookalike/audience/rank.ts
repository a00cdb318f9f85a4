import { Random } from '../../../support/random.js';
import type { ScoreTable } from '../score-table.js';
import type { LookalikeSettings } from '../settings.js';
import { memoryOf, tf } from '../tensors.js';
import { cluster, type Clustering, matrixOf } from './clusters.js';

/** A smaller cluster would stand for one or two people's quirks, yet count as much as any other. */
const SEEDS_PER_CLUSTER = 10;
/** More seeds than this no longer move the centres. */
const MAX_CLUSTERED = 50_000;
const BLOCK = 2048;
const BUCKETS = 4096;

export type RankSettings = Pick<LookalikeSettings, 'clusters' | 'topN' | 'seed'>;

export interface Ranking extends Clustering {
  /** Rows of the table, best first. */
  rows: Uint32Array;
  scores: Float32Array;
}

/** The `count` people most like the seeds, exactly. Seeds are distinct rows of the table, and at least one. */
export function rank(
  table: ScoreTable,
  seeds: readonly number[],
  count: number,
  settings: RankSettings,
): Ranking {
  const { width, fingerprints } = table;
  const random = new Random(settings.seed);
  const inOrder = seeds.toSorted((a, b) => fingerprints[a]! - fingerprints[b]! || a - b);
  const sample = random.sample(inOrder, MAX_CLUSTERED);
  const points = new Float32Array(sample.length * width);
  sample.forEach((row, index) => table.read(row, points.subarray(index * width, (index + 1) * width)));
  const wanted = Math.max(1, Math.min(settings.clusters, Math.floor(seeds.length / SEEDS_PER_CLUSTER)));
  const clustering = cluster(points, width, wanted, random);

  const centres = clustering.clusters.map(({ centre }) => centre);
  const all = scoreEverybody(table, centres, Math.min(settings.topN, centres.length));
  for (const seed of seeds) all[seed] = NaN;

  const rows = best(all, count);
  return { ...clustering, rows, scores: new Float32Array(rows.length).map((_, place) => all[rows[place]!]!) };
}

/** The table is read straight into one tensor, a block at a time. The end of the last block is left over and ignored. */
function scoreEverybody(table: ScoreTable, centres: readonly Float32Array[], top: number): Float32Array {
  const { people, width } = table;
  const scores = new Float32Array(people);
  tf.tidy(() => {
    const columns = matrixOf(centres);
    const block = tf.zeros([BLOCK, width]);
    for (let row = 0; row < people; row += BLOCK) {
      const rows = Math.min(BLOCK, people - row);
      table.read(row, memoryOf(block).subarray(0, rows * width));
      const products = tf.matMul(block, columns);
      meanOfTop(memoryOf(products).subarray(0, rows * centres.length), top, scores.subarray(row, row + rows));
      products.dispose();
    }
  });
  return scores;
}

/** Sets each of `means` from its row of `values`. */
function meanOfTop(values: Float32Array, top: number, means: Float32Array): void {
  if (top <= 3) return meanOfTopThree(values, top, means);
  const columns = values.length / means.length;
  const largest = new Float32Array(top);
  for (let row = 0; row < means.length; row++) {
    for (let place = 0; place < top; place++) largest[place] = -Infinity;
    for (let column = 0; column < columns; column++) {
      const value = values[row * columns + column]!;
      let place = top - 1;
      if (value <= largest[place]!) continue;
      for (; place > 0 && largest[place - 1]! < value; place--) largest[place] = largest[place - 1]!;
      largest[place] = value;
    }
    let sum = 0;
    for (let place = 0; place < top; place++) sum += largest[place]!;
    means[row] = sum / top;
  }
}

/** The usual case, with the largest values in registers. They lie in [-1, 1]. */
function meanOfTopThree(values: Float32Array, top: number, means: Float32Array): void {
  const columns = values.length / means.length;
  for (let row = 0, at = 0; row < means.length; row++) {
    let first = -2;
    let second = -2;
    let third = -2;
    for (const end = at + columns; at < end; at++) {
      const value = values[at]!;
      const belowFirst = smaller(first, value);
      const belowSecond = smaller(second, belowFirst);
      first += value - belowFirst;
      second += belowFirst - belowSecond;
      third += belowSecond - smaller(third, belowSecond);
    }
    means[row] = (first + (top > 1 ? second : 0) + (top > 2 ? third : 0)) / top;
  }
}

/** By arithmetic, since `Math.min` branches, and here a branch is a coin toss to the processor. */
function smaller(a: number, b: number): number {
  return (a + b - Math.abs(a - b)) / 2;
}

/**
 * The positions of the highest scores, best first and the earlier on a tie. Scores lie in [-1, 1], and NaN is left
 * out. A counting sort into buckets leaves only a few scores each to compare, and none below the last one needed.
 */
export function best(scores: Float32Array, count: number): Uint32Array {
  const bucketOf = (score: number): number =>
    Math.max(0, Math.min(BUCKETS - 1, ((1 - score) * (BUCKETS / 2)) | 0));
  const starts = new Uint32Array(BUCKETS + 1);
  for (let row = 0; row < scores.length; row++) {
    if (!Number.isNaN(scores[row])) starts[bucketOf(scores[row]!) + 1]!++;
  }
  let needed = 0;
  for (; needed < BUCKETS && starts[needed]! < count; needed++) starts[needed + 1]! += starts[needed]!;

  const rows = new Uint32Array(starts[needed]!);
  const next = starts.slice();
  for (let row = 0; row < scores.length; row++) {
    const bucket = bucketOf(scores[row]!);
    if (bucket < needed && !Number.isNaN(scores[row])) rows[next[bucket]!++] = row;
  }
  for (let bucket = 0; bucket < needed; bucket++) {
    rows.subarray(starts[bucket], starts[bucket + 1]).sort((a, b) => scores[b]! - scores[a]! || a - b);
  }
  return rows.slice(0, count);
}
