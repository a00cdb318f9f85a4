import { Counter, type Registry } from 'prom-client';
import { FILTER_CODES, REJECT_CODES } from './outcome.js';
import type { Counts } from './outcome-counter.js';

export interface EventMetrics {
  /** Adds one batch's counts. Call it once the batch is durable, so that a retry isn't counted twice. */
  record(counts: Counts): void;
}

const byRegistry = new WeakMap<Registry, EventMetrics>();

/** The counters of events by outcome and reason. Callers that share a registry share them. */
export function eventMetrics(registry: Registry): EventMetrics {
  const metrics = byRegistry.get(registry) ?? register(registry);
  byRegistry.set(registry, metrics);
  return metrics;
}

function register(registry: Registry): EventMetrics {
  const events = new Counter({
    name: 'devicegraph_events_total',
    help: 'Records read, by outcome and reason.',
    labelNames: ['outcome', 'reason'],
    registers: [registry],
  });
  const placeholders = new Counter({
    name: 'devicegraph_placeholders_total',
    help: 'Placeholder values dropped from events.',
    registers: [registry],
  });
  const invalidValues = new Counter({
    name: 'devicegraph_invalid_values_total',
    help: 'Values dropped from events because they cannot be of their type.',
    registers: [registry],
  });
  const unmergedLogins = new Counter({
    name: 'devicegraph_unmerged_logins_total',
    help: "Vendors' orders to merge two logins that were not followed. See ingest.mergeLogins.",
    registers: [registry],
  });
  // No label for the type: its name comes from the event, and may be anything.
  const unlistedTypes = new Counter({
    name: 'devicegraph_unlisted_types_total',
    help: 'Uses by accepted events of a type that the rules do not list.',
    registers: [registry],
  });

  // Every series starts at zero, so that rate() sees the first event of each reason.
  events.inc({ outcome: 'accepted', reason: '' }, 0);
  const reasons = [
    ...FILTER_CODES.map((reason) => ({ outcome: 'filtered', reason })),
    ...REJECT_CODES.map((reason) => ({ outcome: 'rejected', reason })),
  ];
  for (const labels of reasons) events.inc(labels, 0);

  return {
    record(counts) {
      events.inc({ outcome: 'accepted', reason: '' }, counts.accepted);
      for (const labels of reasons) {
        const count = counts.reasons[labels.reason];
        if (count) events.inc(labels, count);
      }
      placeholders.inc(counts.placeholders);
      unmergedLogins.inc(counts.unmergedLogins ?? 0);
      for (const count of Object.values(counts.invalidValues ?? {})) invalidValues.inc(count);
      for (const count of Object.values(counts.unlistedTypes)) unlistedTypes.inc(count);
    },
  };
}
