/** How well scores agree with labels: what a user needs to choose `minConfidence`. */
import { confidenceOf, type LabelledPair } from './model.js';

const THRESHOLDS = [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95];

export interface QualityRow {
  threshold: number;
  /** Labelled pairs that score at least the threshold. A share of nothing is null. */
  pairs: number;
  precision: number | null;
  recall: number | null;
  /** The pairs from this threshold up to the next. Where scores are calibrated, its two shares are equal. */
  band: { pairs: number; meanConfidence: number | null; matchRate: number | null };
}

export interface Quality {
  /** Labelled candidates. */
  matches: number;
  nonMatches: number;
  /** Pairs of devices with one login, candidates or not. Recall is a share of these. */
  knownPairs: number;
  thresholds: QualityRow[];
}

export function qualityOf(
  labelled: readonly LabelledPair[],
  logOdds: Float64Array,
  knownPairs: number,
): Quality {
  const confidence = ({ row }: LabelledPair): number => confidenceOf(logOdds[row]!);
  const isRight = ({ match }: LabelledPair): number => Number(match);
  const countMatches = (pairs: readonly LabelledPair[]): number => pairs.filter(({ match }) => match).length;

  const thresholds = THRESHOLDS.map((threshold, place): QualityRow => {
    const above = labelled.filter((pair) => confidence(pair) >= threshold);
    const band = above.filter((pair) => confidence(pair) < (THRESHOLDS[place + 1] ?? 1));
    return {
      threshold,
      pairs: above.length,
      precision: weightedMean(above, isRight),
      recall: share(countMatches(above), knownPairs),
      band: {
        pairs: band.length,
        meanConfidence: weightedMean(band, confidence),
        matchRate: weightedMean(band, isRight),
      },
    };
  });
  const matches = countMatches(labelled);
  return { matches, nonMatches: labelled.length - matches, knownPairs, thresholds };
}

/** How many pairs of items are equal. */
export function countEqualPairs(items: Iterable<string | number>): number {
  const seen = new Map<string | number, number>();
  let pairs = 0;
  for (const item of items) {
    const earlier = seen.get(item) ?? 0;
    pairs += earlier;
    seen.set(item, earlier + 1);
  }
  return pairs;
}

function weightedMean(
  pairs: readonly LabelledPair[],
  valueOf: (pair: LabelledPair) => number,
): number | null {
  return share(
    pairs.reduce((sum, pair) => sum + pair.weight * valueOf(pair), 0),
    pairs.reduce((sum, { weight }) => sum + weight, 0),
  );
}

function share(part: number, whole: number): number | null {
  return whole === 0 ? null : Number((part / whole).toFixed(3));
}
