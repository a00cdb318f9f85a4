import { expireActivity } from '../analytics/activity/retention.js';
import { expire, type ExpiryReport } from '../graph/write/expire.js';
import type { Context } from './context.js';
import { writerOf } from './graph.js';
import type { Settings } from './settings/schema.js';

export function hasRetention({ retention }: Settings): boolean {
  return (retention.deterministicDays ?? retention.probabilisticDays ?? retention.activityDays) !== null;
}

/** Applies every retention setting. Each copy of the activity log finds its cutoff in the store. */
export async function expireAll(
  context: Context,
  asOf: number,
  signal?: AbortSignal,
): Promise<ExpiryReport & { activityCutoff?: string }> {
  const { retention } = context.settings;
  const writer = await writerOf(context);
  const report = await expire(writer, retention, asOf, signal);
  if (retention.activityDays === null) return report;
  const cutoff = await expireActivity(writer.store.backend, retention.activityDays, asOf);
  return { ...report, activityCutoff: new Date(cutoff).toISOString() };
}
