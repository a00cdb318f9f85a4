/** Scored pairs as a user sees them: as a link's evidence, and as a table. */
import type { Evidence } from '../../identity/model.js';
import type { CsvRow } from '../../support/csv.js';
import { confidenceOf, type Scores } from './model.js';
import type { Candidates } from './pairs.js';

export interface ScoredPairs extends Candidates, Scores {
  /** By pair: 1 where logins say one person, -1 where they say two, and otherwise 0. */
  label: Int8Array;
  model: 'built-in' | 'trained';
}

const DETAILS = [
  'daysShared',
  'daysMet',
  'networksShared',
  'exclusivity',
  'closeness',
  'keywordOverlap',
  'forms',
  'bestMatch',
  'model',
] as const;

type Detail = Record<(typeof DETAILS)[number], number | string | boolean>;

export function evidenceOf(scored: ScoredPairs, row: number): Evidence & { detail: Detail } {
  const { pairs, devices } = scored;
  const twoDecimals = (column: Float64Array): number => Math.round(column[row]! * 100) / 100;
  return {
    first: pairs.first[row]!,
    last: pairs.last[row]!,
    confidence: confidenceOf(scored.logOdds[row]!),
    detail: {
      daysShared: pairs.days[row]!,
      daysMet: pairs.meetings[row]!,
      networksShared: pairs.networks[row]!,
      exclusivity: twoDecimals(pairs.exclusivity),
      closeness: twoDecimals(pairs.closeness),
      keywordOverlap: twoDecimals(pairs.keywordOverlap),
      forms: [devices.form[pairs.a[row]!], devices.form[pairs.b[row]!]].sort().join(' and '),
      bestMatch: scored.bestMatch[row] === 1,
      model: scored.model,
    },
  };
}

export function endsOf({ pairs, devices }: Candidates, row: number): [string, string] {
  return [devices.ids[pairs.a[row]!]!, devices.ids[pairs.b[row]!]!];
}

export const TABLE_HEADER = ['a', 'b', 'confidence', 'label', 'first', 'last', ...DETAILS].map((name) =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
);

/** Every candidate, best first. */
export function* tableRows(scored: ScoredPairs): Generator<CsvRow> {
  const { logOdds } = scored;
  const order = new Int32Array(logOdds.length).map((_, row) => row);
  for (const row of order.sort((one, other) => logOdds[other]! - logOdds[one]! || one - other)) {
    const { first, last, confidence, detail } = evidenceOf(scored, row);
    const label = ['different', null, 'same'][scored.label[row]! + 1];
    const times = [first, last].map((time) => new Date(time).toISOString());
    yield [...endsOf(scored, row), confidence, label, ...times, ...DETAILS.map((name) => detail[name])];
  }
}
