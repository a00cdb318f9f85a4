/** Whether each device of a pair is the other's best match. This is what tells a person from a household. */
import { countingSort } from '../../identity/memory/counting-sort.js';
import type { Form } from './device-form.js';
import type { Candidates } from './pairs.js';

export const RIVAL_FEATURES = ['rivals', 'rivalsOfSameForm'] as const;

export type RivalFeature = (typeof RIVAL_FEATURES)[number];

/** By pair. A feature is the share of a device's odds that goes to its other candidates, summed over both ends. */
export interface Rivalry extends Record<RivalFeature, Float64Array> {
  /** 1 where neither end has a rival with odds as high. */
  bestMatch: Uint8Array;
}

export function rivalryOf(candidates: Candidates, logOdds: Float64Array): Rivalry {
  const { devices, pairs } = candidates;
  const rivalry: Rivalry = {
    rivals: new Float64Array(pairs.count),
    rivalsOfSameForm: new Float64Array(pairs.count),
    bestMatch: new Uint8Array(pairs.count).fill(1),
  };
  const { starts, rows } = rowsByDevice(candidates);

  for (let device = 0; device < devices.ids.length; device++) {
    const own = rows.subarray(starts[device], starts[device + 1]);
    const farEnd = (row: number): number => pairs.a[row]! + pairs.b[row]! - device;
    for (const row of own) {
      const partner = farEnd(row);
      let odds = 0;
      let oddsOfSameForm = 0;
      for (const rivalRow of own) {
        const rival = farEnd(rivalRow);
        // A device that ends before another starts may be the same browser with a new cookie.
        const coexist =
          devices.firstDay[rival]! <= devices.lastDay[partner]! &&
          devices.firstDay[partner]! <= devices.lastDay[rival]!;
        if (rival === partner || !coexist) continue;
        const relativeOdds = Math.exp(logOdds[rivalRow]! - logOdds[row]!);
        odds += relativeOdds;
        if (mayBeAlike(devices.form[rival]!, devices.form[partner]!)) oddsOfSameForm += relativeOdds;
        if (relativeOdds >= 1) rivalry.bestMatch[row] = 0;
      }
      rivalry.rivals[row]! += 1 - 1 / (1 + odds);
      rivalry.rivalsOfSameForm[row]! += 1 - 1 / (1 + oddsOfSameForm);
    }
  }
  return rivalry;
}

/** A laptop's owner may well have a phone and a tablet, but seldom two phones. */
function mayBeAlike(one: Form, other: Form): boolean {
  return one === other || one === 'unknown' || other === 'unknown';
}

/** A device's rows are `rows[starts[device]]` up to the next device's start. */
function rowsByDevice({ devices, pairs }: Candidates): { starts: Int32Array; rows: Int32Array } {
  const ends = new Int32Array(2 * pairs.count);
  ends.set(pairs.a);
  ends.set(pairs.b, pairs.count);
  const { starts, sorted } = countingSort(ends, devices.ids.length);
  return { starts, rows: sorted.map((end) => end % pairs.count) };
}
