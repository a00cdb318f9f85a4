import type { ActivityLog } from '../activity/activity-log.js';
import type { Subject } from '../activity/subject.js';
import type { Frequency } from './shapes.js';

export interface FrequencyQuery {
  campaign?: string;
  partner?: string;
  /** Counts the impressions later than `at - window`, up to and including `at`. Both are in milliseconds. */
  at: number;
  window: number;
  cap?: number;
}

/** How often a person has been shown a campaign, and whether once more stays within the cap. */
export async function frequency(
  log: ActivityLog,
  who: Promise<Subject> | Subject,
  { campaign, partner, at, window, cap = Infinity }: FrequencyQuery,
): Promise<Frequency> {
  const filter = { campaign, partner: partner ?? null, first: at - window + 1, last: at };
  const count = await log.impressions.count(who, filter);
  return { count, allowed: count < cap };
}
