import type { Random } from '../../../support/random.js';
import { tf } from '../tensors.js';

const MAX_ROUNDS = 25;
/** Clustering has settled once fewer than this share of the points move in a round. */
const SETTLED = 0.01;

export interface Cluster {
  /** Of length 1. */
  centre: Float32Array;
  size: number;
  coherence: number | null;
}

export interface Clustering {
  /** Largest first. */
  clusters: Cluster[];
  /** Of all the points together. */
  coherence: number | null;
}

/** Spherical k-means, started by k-means++. It gives fewer than `count` clusters where the points are too alike. */
export function cluster(rows: Float32Array, width: number, count: number, random: Random): Clustering {
  const points = rows.slice();
  const size = points.length / width;
  for (let point = 0; point < size; point++) normalize(points.subarray(point * width, (point + 1) * width));

  const matrix = tf.tensor2d(points, [size, width]);
  try {
    let centres = spreadCentres(points, matrix, count, random);
    const memberOf = new Int32Array(size).fill(-1);
    for (let round = 1; ; round++) {
      const moved = assign(similarities(matrix, centres), memberOf);
      const sums = sumByCluster(points, width, memberOf, centres.length);
      if (round === MAX_ROUNDS || moved <= SETTLED * size) return describe(sums, memberOf);
      centres = sums.map(normalize);
    }
  } finally {
    matrix.dispose();
  }
}

/** The centres as the columns of a matrix. */
export function matrixOf(centres: readonly Float32Array[]): tf.Tensor2D {
  return tf.tidy(() => tf.transpose(tf.tensor2d(centres.map((centre) => [...centre]))));
}

/** The dot product of each row with each centre, row by row. */
function similarities(rows: tf.Tensor2D, centres: readonly Float32Array[]): Float32Array {
  // An array must not be returned through `tidy`, which would search every element of it for tensors.
  const products = tf.tidy(() => tf.matMul(rows, matrixOf(centres)));
  const values = products.dataSync<'float32'>();
  products.dispose();
  return values;
}

function spreadCentres(
  points: Float32Array,
  matrix: tf.Tensor2D,
  count: number,
  random: Random,
): Float32Array[] {
  const [size, width] = matrix.shape;
  const distances = new Float32Array(size).fill(2);
  const centres: Float32Array[] = [];
  while (centres.length < count && distances.some((distance) => distance > 0)) {
    const point = random.weighted(distances);
    const centre = points.slice(point * width, (point + 1) * width);
    centres.push(centre);
    similarities(matrix, [centre]).forEach((similarity, other) => {
      distances[other] = similarity > 1 - 1e-5 ? 0 : Math.min(distances[other]!, 1 - similarity);
    });
  }
  return centres;
}

/** Moves each point to its nearest centre, and tells how many moved. */
function assign(similarity: Float32Array, memberOf: Int32Array): number {
  const count = similarity.length / memberOf.length;
  let moved = 0;
  for (let point = 0; point < memberOf.length; point++) {
    let nearest = 0;
    for (let centre = 1; centre < count; centre++) {
      if (similarity[point * count + centre]! > similarity[point * count + nearest]!) nearest = centre;
    }
    if (memberOf[point] !== nearest) moved++;
    memberOf[point] = nearest;
  }
  return moved;
}

function sumByCluster(
  points: Float32Array,
  width: number,
  memberOf: Int32Array,
  count: number,
): Float32Array[] {
  const sums = Array.from({ length: count }, () => new Float32Array(width));
  for (let point = 0; point < memberOf.length; point++) {
    const sum = sums[memberOf[point]!]!;
    for (let column = 0; column < width; column++) sum[column]! += points[point * width + column]!;
  }
  return sums;
}

function describe(sums: Float32Array[], memberOf: Int32Array): Clustering {
  const total = sums.reduce((all, sum) => all.map((value, column) => value + sum[column]!));
  const sizes = sums.map(() => 0);
  for (const member of memberOf) sizes[member]!++;
  const clusters = sums.map((sum, index) => {
    const size = sizes[index]!;
    return { size, coherence: meanCosine(sum, size), centre: normalize(sum.slice()) };
  });
  return {
    clusters: clusters.filter(({ size }) => size > 0).sort((a, b) => b.size - a.size),
    coherence: meanCosine(total, memberOf.length),
  };
}

/** Over all pairs of unit vectors, from their sum: its square is that of every pair, and 1 for each with itself. */
function meanCosine(sum: Float32Array, size: number): number | null {
  return size < 2 ? null : (squaredLength(sum) - size) / (size * (size - 1));
}

function squaredLength(vector: Float32Array): number {
  let squares = 0;
  for (let column = 0; column < vector.length; column++) squares += vector[column]! ** 2;
  return squares;
}

/** Works in place. */
function normalize(vector: Float32Array): Float32Array {
  const length = Math.sqrt(squaredLength(vector)) || 1;
  for (let column = 0; column < vector.length; column++) vector[column]! /= length;
  return vector;
}
