/** From candidates and logins to scores: chooses the model, and measures it where there are labels. */
import type { KeyOf } from '../../identity/keys.js';
import { BUILT_IN_MODEL } from './built-in-model.js';
import { labelPairs, type Logins, splitByPerson } from './labels.js';
import { type Model, scorePairs } from './model.js';
import type { Candidates } from './pairs.js';
import { countEqualPairs, type Quality, qualityOf } from './quality.js';
import type { ScoredPairs } from './scored-pairs.js';
import { train, type Training } from './training.js';

export interface Assessment {
  scored: ScoredPairs;
  /** The trained model that is in use from now on, if any. */
  trained: Model | null;
  training: Training;
  /** Null without labels. */
  quality: Quality | null;
}

/** `earlier` is the trained model in use so far. With `learn` off it is dropped for the built-in one. */
export function assess(
  candidates: Candidates,
  logins: Logins,
  { earlier, learn, keyOf }: { earlier: Model | null; learn: boolean; keyOf: KeyOf },
): Assessment {
  const { pairs } = candidates;
  const builtInScores = scorePairs(BUILT_IN_MODEL, candidates);
  const labelled = labelPairs(pairs, logins, builtInScores.logOdds);
  const split = splitByPerson(labelled, pairs, logins, keyOf);

  const { training, adopted }: ReturnType<typeof train> = learn
    ? train(candidates, split, earlier ?? BUILT_IN_MODEL)
    : { training: { outcome: 'off' } };
  const trained = learn ? (adopted ?? earlier) : null;
  const scores = trained ? scorePairs(trained, candidates) : builtInScores;

  const label = new Int8Array(pairs.count);
  for (const { row, match } of labelled) label[row] = match ? 1 : -1;

  // A trained model is measured only on people whom it has never seen.
  const measured = trained ? split.test : labelled;
  const people = logins.flatMap((login) => login?.person ?? []);
  const knownPairs = countEqualPairs(trained ? people.filter(split.isHeldOut) : people);
  return {
    scored: { ...candidates, ...scores, label, model: trained ? 'trained' : 'built-in' },
    trained,
    training,
    quality: measured.length > 0 ? qualityOf(measured, scores.logOdds, knownPairs) : null,
  };
}
