/** From logins to weighted examples that stand for all candidates, and their split by person. */
import type { KeyOf } from '../../identity/keys.js';
import { isMatch, type Login } from './logins.js';
import type { LabelledPair } from './model.js';
import type { Pairs } from './pairs.js';

/** Each device's login, by number. */
export type Logins = readonly (Login | undefined)[];

/** The shares of people, in the order of use. */
const PARTS = { fit: 0.5, calibrate: 0.2, test: 0.3 };

export type Split = Record<keyof typeof PARTS, LabelledPair[]> & {
  /** Whether a person is in the test part. */
  isHeldOut(this: void, person: string): boolean;
};

/** Pairs with log odds under this are nearly all of two people. */
const UNLIKELY = -2;
/** With fewer pairs, the correction below would be mostly noise. */
const MIN_PAIRS_TO_CORRECT = 30;
const MAX_CORRECTION = 50;

/** `logOdds` are the built-in model's, and serve only to tell likely pairs from unlikely ones. */
export function labelPairs(pairs: Pairs, logins: Logins, logOdds: Float64Array): LabelledPair[] {
  const labelled: LabelledPair[] = [];
  const likely = { ends: 0, matches: 0, others: 0 };
  const unlikely = { ...likely };
  for (let row = 0; row < pairs.count; row++) {
    const [one, other] = [logins[pairs.a[row]!], logins[pairs.b[row]!]];
    const match = isMatch(one, other);
    if (match !== null) labelled.push({ row, match, weight: 1 });
    if (logOdds[row]! >= UNLIKELY && logOdds[row]! < 0) continue;
    const counts = logOdds[row]! < 0 ? unlikely : likely;
    counts.ends += Number(one !== undefined) + Number(other !== undefined);
    if (match !== null) counts[match ? 'matches' : 'others'] += 2;
  }
  const weight = nonMatchWeight(likely, unlikely);
  return labelled.map((pair) => (pair.match ? pair : { ...pair, weight }));
}

/** Pairs, counted once from each end that has a login: all of them, and those with either label. */
interface PairCounts {
  ends: number;
  matches: number;
  others: number;
}

/**
 * A match needs one person to log in and a non-match needs two, so where few do, labels overstate matches, and a
 * model fitted on them would be too sure. The unlikely pairs show how often another person's device has a login.
 * That tells how many likely pairs are non-matches, and the rest show how often one's own other device has one.
 */
function nonMatchWeight(likely: PairCounts, unlikely: PairCounts): number {
  if (Math.min(likely.matches, unlikely.ends) < 2 * MIN_PAIRS_TO_CORRECT) return 1;
  const othersLabelled = (unlikely.others + 1) / (unlikely.ends - unlikely.matches + 1);
  const allMatches = Math.max(likely.ends - likely.others / othersLabelled, likely.matches);
  return Math.min(Math.max(likely.matches / allMatches / othersLabelled, 1), MAX_CORRECTION);
}

/**
 * A person's part follows from a hash, so it is the same in every run, and no model in use was fitted on today's
 * test people. A pair goes to the later of its two parts, weighted so that each part keeps the true mix of labels.
 */
export function splitByPerson(
  labelled: readonly LabelledPair[],
  pairs: Pairs,
  logins: Logins,
  keyOf: KeyOf,
): Split {
  const bounds = [PARTS.fit, PARTS.fit + PARTS.calibrate, 1];
  const partOf = (person: string): number => {
    const lot = Number.parseInt(keyOf(person).slice(0, 8), 16) / 2 ** 32;
    return bounds.findIndex((bound) => lot < bound);
  };
  const parts: [LabelledPair[], LabelledPair[], LabelledPair[]] = [[], [], []];
  for (const { row, match, weight } of labelled) {
    const ends = [pairs.a[row]!, pairs.b[row]!].map((device) => partOf(logins[device]!.person));
    const part = Math.max(...ends);
    const ownShare = ends[0] === ends[1] ? 1 : 0.5;
    parts[part]!.push({ row, match, weight: match ? weight : (weight * ownShare) / bounds[part]! });
  }
  const [fit, calibrate, test] = parts;
  return { fit, calibrate, test, isHeldOut: (person) => parts[partOf(person)] === test };
}
