/** What the model knows of a pair by itself. */
import { DAY } from '../../support/duration.js';
import type { Candidates } from './pairs.js';

export const PAIR_FEATURES = [
  'bias',
  'days',
  'exclusivity',
  'crowd',
  'weeksApart',
  'closeness',
  'furtherNetworks',
  'keywordOverlap',
  'sameForm',
  'differentForm',
  'television',
  'bothRoam',
  'density',
] as const;

export type PairFeature = (typeof PAIR_FEATURES)[number];

/** Any two people browse about this much alike. */
const CHANCE_OVERLAP = 0.05;
/** Beyond these, more says nothing new, and must not outweigh all the other features. */
const FULL_OVERLAP = 0.35;
const FULL_ROAMING = 3;
const FULL_WEEKS_APART = 6;

/** Gives a function from a pair's row to its features, in the order of `PAIR_FEATURES`. */
export function pairFeatures(candidates: Candidates): (row: number) => number[] {
  const { devices, pairs } = candidates;
  const density = densityOf(candidates);
  return (row) => {
    const [a, b] = [pairs.a[row]!, pairs.b[row]!];
    const forms = [devices.form[a], devices.form[b]];
    const television = forms.includes('tv');
    const known = !forms.includes('unknown');
    const roaming = Math.min(devices.networksPerDay[a]!, devices.networksPerDay[b]!, FULL_ROAMING);
    // Only time in which both were still in use: a device left in a drawer has not changed hands.
    const daysApart = Math.min(devices.lastDay[a]!, devices.lastDay[b]!) - Math.floor(pairs.last[row]! / DAY);
    const features: Record<PairFeature, number> = {
      bias: 1,
      days: Math.log(pairs.days[row]!),
      exclusivity: Math.log(pairs.exclusivity[row]!),
      crowd: Math.log(pairs.crowd[row]! - 1),
      weeksApart: Math.min(daysApart / 7, FULL_WEEKS_APART),
      closeness: pairs.closeness[row]!,
      furtherNetworks: Math.log1p(pairs.furtherNetworks[row]!),
      keywordOverlap: Math.max(Math.min(pairs.keywordOverlap[row]!, FULL_OVERLAP) - CHANCE_OVERLAP, 0),
      sameForm: Number(known && forms[0] === forms[1]),
      differentForm: Number(known && !television && forms[0] !== forms[1]),
      television: Number(television),
      // With no user agent to go by, two devices that both change networks all day are likely two phones.
      bothRoam: known || television ? 0 : Math.log(roaming),
      density,
    };
    return PAIR_FEATURES.map((name) => features[name]);
  };
}

/**
 * Of the devices that met another, the share that met several. Where a log sees whole households and offices, a
 * meeting proves little; where it sees a thin sample of people, nearly all meetings are of one person's devices.
 */
function densityOf({ devices, pairs }: Candidates): number {
  const met = new Int32Array(devices.ids.length);
  for (let row = 0; row < pairs.count; row++) {
    if (pairs.meetings[row] === 0) continue;
    met[pairs.a[row]!]!++;
    met[pairs.b[row]!]!++;
  }
  const metOver = (least: number): number => met.reduce((sum, others) => sum + Number(others > least), 0);
  // Laplace's rule, which keeps a tiny log from either extreme.
  return (metOver(1) + 1) / (metOver(0) + 2);
}
