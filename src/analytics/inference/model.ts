/** Two logistic regressions: the first rates each pair alone, and the second rates it again beside its rivals. */
import { PAIR_FEATURES, type PairFeature, pairFeatures } from './features.js';
import { dot, type Example, fitLogistic, sigmoid } from './logistic.js';
import type { Candidates } from './pairs.js';
import { RIVAL_FEATURES, type RivalFeature, type Rivalry, rivalryOf } from './rivals.js';

export const FINAL_FEATURES = [...PAIR_FEATURES, ...RIVAL_FEATURES];

export interface Model {
  alone: Record<PairFeature, number>;
  final: Record<PairFeature | RivalFeature, number>;
}

/** By pair. */
export interface Scores {
  logOdds: Float64Array;
  bestMatch: Uint8Array;
}

/** A pair whose answer is known. */
export interface LabelledPair {
  row: number;
  match: boolean;
  weight: number;
}

export interface TrainingSet {
  candidates: Candidates;
  labelled: readonly LabelledPair[];
}

/** No count of shared networks proves what a login does. */
const MAX_CONFIDENCE = 0.99;

/** Rounded, so that a link is not rewritten for a change that means nothing. */
export function confidenceOf(logOdds: number): number {
  return Math.min(Math.round(sigmoid(logOdds) * 1000) / 1000, MAX_CONFIDENCE);
}

export function scorePairs(model: Model, candidates: Candidates): Scores {
  const { featuresOf, rivalry } = finalFeatures(model.alone, candidates);
  const logOdds = applyWeights(toVector(FINAL_FEATURES, model.final), candidates, featuresOf);
  return { logOdds, bestMatch: rivalry.bestMatch };
}

/** Fits both stages. Where the examples are silent, the weights stay at those of `prior`. */
export function fitModel(sets: readonly TrainingSet[], prior: Model): Model {
  function fit<Name extends string>(
    names: readonly Name[],
    start: Record<Name, number>,
    featuresIn: (candidates: Candidates) => (row: number) => number[],
  ): Record<Name, number> {
    const examples = sets.flatMap(({ candidates, labelled }): Example[] => {
      const featuresOf = featuresIn(candidates);
      return labelled.map(({ row, match, weight }) => ({ features: featuresOf(row), match, weight }));
    });
    return toWeights(names, fitLogistic(examples, toVector(names, start)));
  }
  const alone = fit(PAIR_FEATURES, prior.alone, pairFeatures);
  const final = fit(FINAL_FEATURES, prior.final, (candidates) => finalFeatures(alone, candidates).featuresOf);
  return { alone, final };
}

/** Platt scaling on pairs that the model was not fitted on, folded into its final weights. */
export function calibrate(model: Model, { candidates, labelled }: TrainingSet): Model {
  const { logOdds } = scorePairs(model, candidates);
  const examples = labelled.map(({ row, match, weight }) => ({
    features: [1, logOdds[row]!],
    match,
    weight,
  }));
  const [shift, scale] = fitLogistic(examples, [0, 1]) as [number, number];
  const scaled = FINAL_FEATURES.map((name) => model.final[name] * scale + (name === 'bias' ? shift : 0));
  return { alone: model.alone, final: toWeights(FINAL_FEATURES, scaled) };
}

function finalFeatures(
  alone: Model['alone'],
  candidates: Candidates,
): { featuresOf: (row: number) => number[]; rivalry: Rivalry } {
  const ownFeatures = pairFeatures(candidates);
  const rivalry = rivalryOf(
    candidates,
    applyWeights(toVector(PAIR_FEATURES, alone), candidates, ownFeatures),
  );
  return {
    featuresOf: (row) => [...ownFeatures(row), ...RIVAL_FEATURES.map((name) => rivalry[name][row]!)],
    rivalry,
  };
}

function applyWeights(
  weights: number[],
  { pairs }: Candidates,
  featuresOf: (row: number) => number[],
): Float64Array {
  return new Float64Array(pairs.count).map((_, row) => dot(weights, featuresOf(row)));
}

function toVector<Name extends string>(names: readonly Name[], weights: Record<Name, number>): number[] {
  return names.map((name) => weights[name]);
}

/** Three decimals are more than any fit here can tell. */
function toWeights<Name extends string>(names: readonly Name[], vector: number[]): Record<Name, number> {
  const entries = names.map((name, place) => [name, Math.round(vector[place]! * 1000) / 1000 || 0]);
  return Object.fromEntries(entries) as Record<Name, number>;
}
