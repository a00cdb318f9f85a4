import type { LookalikeSettings } from '../settings.js';
import type { ModelSummary } from '../shapes.js';
import type { Network } from './network.js';

/** Which activity counts, and under which keyword. A model keeps its own, so that its scores always mean the same. */
export type Preparation = Pick<LookalikeSettings, 'channels' | 'campaignKeywords' | 'appKeywords'>;

/** All that turns a history into a row of the score table. It holds nothing of any one person. */
export interface Model {
  keywords: string[];
  intervalMs: number;
  halfLifeMs: number;
  /** Training saw nothing from this time on. */
  heldOutFrom: number;
  network: Network;
  /** The network's opinion counts as this many clicks beside a person's own. */
  priorClicks: number;
  /** Of each keyword's affinity over people. */
  mean: number[];
  deviation: number[];
}

/** What was measured on the held-out period. An AUC is null where its outcomes were all alike. */
export type Evaluation = Pick<
  ModelSummary,
  'people' | 'keywords' | 'examples' | 'steps' | 'auc' | 'clickAuc' | 'contest'
>;

export function beatsLive({ contest }: Evaluation): boolean {
  return contest === null || (contest.candidate ?? 0) > (contest.live ?? 0);
}
