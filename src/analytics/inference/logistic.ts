/** Logistic regression by Newton's method: exact in a few steps at a dozen features, with nothing to tune. */

export interface Example {
  features: ArrayLike<number>;
  match: boolean;
  weight: number;
}

const MAX_STEPS = 50;
const TOLERANCE = 1e-7;

export function sigmoid(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}

export function dot(weights: readonly number[], features: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < weights.length; index++) sum += weights[index]! * features[index]!;
  return sum;
}

/** Minus the log of the probability given to what was true. */
export function logLoss(logOdds: number, match: boolean): number {
  const against = match ? -logOdds : logOdds;
  return Math.max(against, 0) + Math.log1p(Math.exp(-Math.abs(against)));
}

/**
 * The most probable weights under a normal prior with variance 1 around `prior`. So a feature that the examples
 * say nothing about keeps its prior weight, and examples that separate perfectly still give finite ones.
 */
export function fitLogistic(examples: readonly Example[], prior: readonly number[]): number[] {
  const cost = (weights: readonly number[]): number =>
    examples.reduce(
      (sum, { features, match, weight }) => sum + weight * logLoss(dot(weights, features), match),
      0,
    ) + weights.reduce((sum, value, index) => sum + (value - prior[index]!) ** 2 / 2, 0);

  let weights = [...prior];
  let least = cost(weights);
  for (let step = 0; step < MAX_STEPS; step++) {
    const direction = newtonDirection(examples, weights, prior);
    const before = least;
    // Far from the answer a full step can overshoot.
    for (let length = 1; length > TOLERANCE && least === before; length /= 2) {
      const moved = weights.map((value, index) => value - length * direction[index]!);
      const movedCost = cost(moved);
      if (movedCost < least) [weights, least] = [moved, movedCost];
    }
    if (before - least <= TOLERANCE * before) break;
  }
  return weights;
}

function newtonDirection(
  examples: readonly Example[],
  weights: readonly number[],
  prior: readonly number[],
): number[] {
  const gradient = weights.map((value, index) => value - prior[index]!);
  const curvature = weights.map((_, row) =>
    Float64Array.from(weights, (_, column) => Number(row === column)),
  );
  for (const { features, match, weight } of examples) {
    const probability = sigmoid(dot(weights, features));
    const spread = weight * probability * (1 - probability);
    for (let row = 0; row < weights.length; row++) {
      gradient[row]! += weight * (probability - Number(match)) * features[row]!;
      for (let column = 0; column < weights.length; column++) {
        curvature[row]![column]! += spread * features[row]! * features[column]!;
      }
    }
  }
  return solve(curvature, gradient);
}

/** Gauss-Jordan elimination, in place. The matrix is positive definite, so it needs no pivoting. */
function solve(matrix: Float64Array[], right: number[]): number[] {
  matrix.forEach((pivotRow, pivot) => {
    matrix.forEach((row, index) => {
      if (index === pivot) return;
      const factor = row[pivot]! / pivotRow[pivot]!;
      pivotRow.forEach((value, column) => (row[column]! -= factor * value));
      right[index]! -= factor * right[pivot]!;
    });
  });
  return right.map((value, index) => value / matrix[index]![index]!);
}
