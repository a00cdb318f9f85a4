/** What has to be written so that the store holds what inference now believes. */
import { isDeepStrictEqual } from 'node:util';
import { linkEnds, linkName } from '../../identity/links.js';
import type { Cutoffs, Evidence, InferredLink } from '../../identity/model.js';
import { isExpired } from '../../identity/plan/observe.js';
import { confidenceOf } from './model.js';
import { endsOf, evidenceOf, type ScoredPairs } from './scored-pairs.js';

/** The links that have evidence from inference, by `linkName`. */
export type HeldLinks = ReadonlyMap<string, InferredLink & { evidence: Evidence }>;

/** `renewed` is new evidence at the same confidence. */
export type ChangeCounts = Record<
  'added' | 'raised' | 'lowered' | 'renewed' | 'withdrawn' | 'unchanged',
  number
>;

export interface Changes {
  counts: ChangeCounts;
  /** Withdrawals first. Made as they are asked for, since a first run may have millions. */
  writes(): Generator<InferredLink>;
}

export function planChanges(
  scored: ScoredPairs,
  held: HeldLinks,
  minScore: number,
  cutoffs: Cutoffs,
): Changes {
  const counts: ChangeCounts = { added: 0, raised: 0, lowered: 0, renewed: 0, withdrawn: 0, unchanged: 0 };
  const unsupported = new Set(held.values());
  const changedRows: number[] = [];
  for (let row = 0; row < scored.pairs.count; row++) {
    if (confidenceOf(scored.logOdds[row]!) < minScore || scored.label[row]! < 0) continue;
    if (isExpired(cutoffs, 'probabilistic', scored.pairs.last[row]!)) continue;
    const link = held.get(linkName(linkEnds(...endsOf(scored, row), 'probabilistic')));
    const change = link ? compare(link.evidence, evidenceOf(scored, row)) : 'added';
    counts[change]++;
    if (link) unsupported.delete(link);
    if (change !== 'unchanged') changedRows.push(row);
  }
  counts.withdrawn = unsupported.size;

  function* writes(): Generator<InferredLink> {
    for (const { a, b } of unsupported) yield { a, b, evidence: null };
    for (const row of changedRows) {
      const [a, b] = endsOf(scored, row);
      yield { a, b, evidence: evidenceOf(scored, row) };
    }
  }
  return { counts, writes };
}

function compare(before: Evidence, now: Evidence): keyof ChangeCounts {
  if (now.confidence !== before.confidence) return now.confidence > before.confidence ? 'raised' : 'lowered';
  return isDeepStrictEqual(before, now) ? 'unchanged' : 'renewed';
}
