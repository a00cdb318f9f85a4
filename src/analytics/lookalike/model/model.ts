import type { LookalikeSettings } from '../settings.js';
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

export type Predictors = 'popularity' | 'pooled' | 'network';

/** What was measured on the held-out period. An AUC is null where its outcomes were all alike. */
export interface Evaluation {
  people: number;
  keywords: number;
  examples: { training: number; heldOut: number };
  steps: number;
  /** Telling the keywords that a person went on to click from the others. The blend is what scores people. */
  auc: Record<Predictors | 'counts' | 'blend', number | null>;
  /** Telling clicked impressions from the others. */
  clickAuc: Record<Predictors, number | null>;
  /** The choice AUC of this model and of the one that was live, on the same examples and keywords. */
  contest: { candidate: number | null; live: number | null } | null;
}

export function beatsLive({ contest }: Evaluation): boolean {
  return contest === null || (contest.candidate ?? 0) > (contest.live ?? 0);
}
