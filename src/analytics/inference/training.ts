import { BUILT_IN_MODEL } from './built-in-model.js';
import type { Split } from './labels.js';
import { logLoss } from './logistic.js';
import { calibrate, fitModel, type LabelledPair, type Model, scorePairs } from './model.js';
import type { Candidates } from './pairs.js';

/** Of each label, in the part that is fitted on. */
const MIN_EXAMPLES = 25;
/** More would hold up the server's event loop, and no longer move fifteen weights. */
const MAX_EXAMPLES = 30_000;

export type Training =
  | { outcome: 'off' | 'too_few_labels' }
  | {
      outcome: 'adopted' | 'not_better';
      /** Mean log loss on the held-out people; lower is better. */
      loss: { inUse: number; trained: number };
    };

/**
 * Fits and calibrates a model, and gives it only if it beats `inUse` on held-out people by more than the standard
 * error. It always starts from the built-in model, so the same labels give the same weights.
 */
export function train(
  candidates: Candidates,
  split: Split,
  inUse: Model,
): { training: Training; adopted?: Model } {
  const hasBoth = (labelled: LabelledPair[], least: number): boolean =>
    [true, false].every((label) => labelled.filter(({ match }) => match === label).length >= least);
  if (
    !hasBoth(split.fit, MIN_EXAMPLES) ||
    !hasBoth(split.calibrate, 1) ||
    !hasBoth(split.test, MIN_EXAMPLES / 2)
  ) {
    return { training: { outcome: 'too_few_labels' } };
  }

  const fitted = fitModel([{ candidates, labelled: thinned(split.fit) }], BUILT_IN_MODEL);
  const trained = calibrate(fitted, { candidates, labelled: thinned(split.calibrate) });

  const lossesOf = (model: Model): number[] => {
    const { logOdds } = scorePairs(model, candidates);
    return split.test.map(({ row, match }) => logLoss(logOdds[row]!, match));
  };
  const [before, after] = [lossesOf(inUse), lossesOf(trained)];
  const total = split.test.reduce((sum, { weight }) => sum + weight, 0);
  const shares = split.test.map(({ weight }) => weight / total);
  const mean = (losses: number[]): number =>
    losses.reduce((sum, loss, index) => sum + loss * shares[index]!, 0);
  const gain = mean(before) - mean(after);
  const variance = shares.reduce(
    (sum, share, index) => sum + (share * (before[index]! - after[index]! - gain)) ** 2,
    0,
  );

  const loss = { inUse: Number(mean(before).toFixed(4)), trained: Number(mean(after).toFixed(4)) };
  if (gain > Math.sqrt(variance)) return { training: { outcome: 'adopted', loss }, adopted: trained };
  return { training: { outcome: 'not_better', loss } };
}

function thinned(labelled: LabelledPair[]): LabelledPair[] {
  const stride = Math.ceil(labelled.length / MAX_EXAMPLES);
  return labelled.filter((_, index) => index % stride === 0);
}
