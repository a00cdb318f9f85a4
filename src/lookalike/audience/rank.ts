import { Random } from '../../support/random.js';
import type { ScoreTable } from '../score-table.js';
import type { LookalikeSettings } from '../settings.js';
import { tf } from '../tensors.js';
import { cluster, type Clustering, similarities } from './clusters.js';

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
  const { width, people, fingerprints } = table;
  const random = new Random(settings.seed);
  const inOrder = seeds.toSorted((a, b) => fingerprints[a]! - fingerprints[b]! || a - b);
  const sample = random.sample(inOrder, MAX_CLUSTERED);
  const points = new Float32Array(sample.length * width);
  sample.forEach((row, index) => table.read(row, points.subarray(index * width, (index + 1) * width)));
  const wanted = Math.max(1, Math.min(settings.clusters, Math.floor(seeds.length / SEEDS_PER_CLUSTER)));
  const clustering = cluster(points, width, wanted, random);

  const centres = clustering.clusters.map(({ centre }) => centre);
  const all = new Float32Array(people);
  const buffer = new Float32Array(BLOCK * width);
  for (let row = 0; row < people; row += BLOCK) {
    const rows = Math.min(BLOCK, people - row);
    const block = tf.tensor2d(table.read(row, buffer.subarray(0, rows * width)), [rows, width]);
    meanOfTop(
      similarities(block, centres),
      Math.min(settings.topN, centres.length),
      all.subarray(row, row + rows),
    );
    block.dispose();
  }
  for (const seed of seeds) all[seed] = NaN;

  const rows = best(all, count);
  return { ...clustering, rows, scores: Float32Array.from(rows, (row) => all[row]!) };
}

/** Sets each of `means` from its row of `values`, which lie in [-1, 1]. */
function meanOfTop(values: Float32Array, top: number, means: Float32Array): void {
  const columns = values.length / means.length;
  const largest = new Float64Array(top);
  for (let row = 0; row < means.length; row++) {
    for (let place = 0; place < top; place++) largest[place] = -2;
    for (let column = 0; column < columns; column++) {
      let value = values[row * columns + column]!;
      for (let place = 0; place < top; place++) {
        // The larger stays and the smaller moves down, by arithmetic: a branch here is a coin toss to the processor.
        const middle = (largest[place]! + value) / 2;
        const gap = Math.abs(largest[place]! - value) / 2;
        largest[place] = middle + gap;
        value = middle - gap;
      }
    }
    let sum = 0;
    for (let place = 0; place < top; place++) sum += largest[place]!;
    means[row] = sum / top;
  }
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
