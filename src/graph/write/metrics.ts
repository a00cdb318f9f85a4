import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { CommitStats } from '../../identity/plan/plan.js';
import type { Usage } from './worker/messages.js';

export interface WriterMetrics {
  committed(stats: CommitStats, seconds: number): void;
  halved(): void;
}

const COUNTERS: Record<keyof CommitStats, [name: string, help: string]> = {
  merges: ['merges', 'People taken into another; a new identifier starts as a person of one.'],
  splits: ['splits', 'People whose identifiers ended up apart.'],
  changedPersonIds: [
    'changed_person_ids',
    'Person IDs that ended, although some of their identifiers remain.',
  ],
  removedIdentifiers: ['removed_identifiers', 'Identifiers removed by expiry, erasure or opt-out.'],
  removedLinks: ['removed_links', 'Links removed by expiry, erasure, opt-out or inference.'],
  reranked: ['reranked_people', 'People whose links were ranked again, because of a conflict or a removal.'],
};

export function writerMetrics(registry: Registry): WriterMetrics {
  const registers = [registry];
  const counters = Object.entries(COUNTERS).map(([stat, [name, help]]) => ({
    stat: stat as keyof CommitStats,
    counter: new Counter({ name: `devicegraph_${name}_total`, help, registers }),
  }));
  const duration = new Histogram({
    name: 'devicegraph_commit_duration_seconds',
    help: 'Time to plan and commit one change to the graph, with any wait for locks.',
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
    registers,
  });
  const halvings = new Counter({
    name: 'devicegraph_commit_halvings_total',
    help: 'Commits that the store found too large, and that were tried again in halves.',
    registers,
  });
  return {
    halved: () => halvings.inc(),
    committed(stats, seconds) {
      for (const { stat, counter } of counters) counter.inc(stats[stat]);
      duration.observe(seconds);
    },
  };
}

/** The `process_` metrics are the server's alone, and leave its commit worker out. */
export function workerMetrics(registry: Registry): (usage: Usage) => void {
  const cpu = new Counter({
    name: 'devicegraph_commit_worker_cpu_seconds_total',
    help: 'CPU time of the process that plans and commits.',
    registers: [registry],
  });
  const memory = new Gauge({
    name: 'devicegraph_commit_worker_resident_memory_bytes',
    help: 'Resident memory of the process that plans and commits, after its latest write.',
    registers: [registry],
  });
  return ({ cpuSeconds, residentBytes }) => {
    cpu.inc(cpuSeconds);
    memory.set(residentBytes);
  };
}
