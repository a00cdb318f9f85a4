import type { Registry } from 'prom-client';
import { FILTER_CODES, REJECT_CODES } from '../events/outcome.js';
import type { EventCounts } from './shapes.js';

const REASONS = [
  ...FILTER_CODES.map((reason) => ({ outcome: 'filtered' as const, reason })),
  ...REJECT_CODES.map((reason) => ({ outcome: 'rejected' as const, reason })),
];

/** Reads the counter that Prometheus is given, so the two can't disagree. It is absent before the first event. */
export async function eventCounts(registry: Registry): Promise<EventCounts> {
  const series = (await registry.getSingleMetric('devicegraph_events_total')?.get())?.values ?? [];
  const total = (label: 'outcome' | 'reason', wanted: string): number =>
    series.reduce((sum, { labels, value }) => sum + (labels[label] === wanted ? value : 0), 0);
  return {
    since: new Date(performance.timeOrigin).toISOString(),
    accepted: total('outcome', 'accepted'),
    filtered: total('outcome', 'filtered'),
    rejected: total('outcome', 'rejected'),
    reasons: REASONS.map((row) => ({ ...row, events: total('reason', row.reason) }))
      .filter(({ events }) => events > 0)
      .sort((a, b) => b.events - a.events),
  };
}
