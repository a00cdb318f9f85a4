import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { type EventMetrics, eventMetrics } from '../../events/metrics.js';
import { finishesWithin } from '../../support/deadline.js';
import { singleFlight } from '../../support/single-flight.js';
import type { Partition } from './records.js';

export interface Lag extends Partition {
  records: number;
  /** Further ones, which wait for a transaction to end. Known only to the partition's consumer. */
  heldBack?: number;
}

export interface ConsumerMetrics {
  events: EventMetrics;
  batchSeconds: Histogram;
  batchRecords: Histogram;
  eventToCommit: Histogram;
  deadLetters: Counter<'reason'>;
}

export interface RelayMetrics {
  active: Gauge;
  published: Counter;
  resyncs: Counter;
}

/** A scrape waits this long for the brokers, and then shows the last lag that was known. */
const LAG_WAIT_MS = 1500;

/** Lag is asked of the brokers at each scrape, so it goes on growing while the consumer is stuck. */
export function consumerMetrics(registry: Registry, measureLag: () => Promise<Lag[]>): ConsumerMetrics {
  const registers = [registry];
  const showLag = singleFlight(async () => {
    const lags = await measureLag();
    lag.reset();
    heldBack.reset();
    for (const { topic, partition, ...counts } of lags) {
      lag.set({ topic, partition }, counts.records);
      heldBack.set({ topic, partition }, counts.heldBack ?? 0);
    }
  });
  const collect = async (): Promise<void> => {
    await finishesWithin(showLag(), LAG_WAIT_MS).catch(() => {});
  };
  const lag: Gauge<'topic' | 'partition'> = new Gauge({
    name: 'devicegraph_consumer_lag',
    help: "Records not yet committed to the store, on each of this process's partitions.",
    labelNames: ['topic', 'partition'],
    registers,
    collect,
  });
  const heldBack: Gauge<'topic' | 'partition'> = new Gauge({
    name: 'devicegraph_consumer_held_back_records',
    help: "Records that can't be read until a producer's transaction ends, on each of this process's partitions.",
    labelNames: ['topic', 'partition'],
    registers,
    collect,
  });
  return {
    events: eventMetrics(registry),
    batchSeconds: new Histogram({
      name: 'devicegraph_consumer_batch_duration_seconds',
      help: 'Time to make one batch durable, outages included.',
      buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120],
      registers,
    }),
    batchRecords: new Histogram({
      name: 'devicegraph_consumer_batch_records',
      help: 'Records in one batch.',
      buckets: [1, 10, 100, 1000, 10_000, 100_000, 500_000],
      registers,
    }),
    eventToCommit: new Histogram({
      name: 'devicegraph_consumer_event_to_commit_seconds',
      help: "Time from a record's Kafka timestamp to its commit in the store.",
      buckets: [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 3600],
      registers,
    }),
    deadLetters: new Counter({
      name: 'devicegraph_dead_letters_total',
      help: 'Records written to the dead-letter topic.',
      labelNames: ['reason'],
      registers,
    }),
  };
}

export function relayMetrics(registry: Registry, lagSeconds: () => number): RelayMetrics {
  const registers = [registry];
  new Gauge({
    name: 'devicegraph_relay_lag_seconds',
    help: 'Time since the active relay last had published everything.',
    registers,
    collect() {
      this.set(lagSeconds());
    },
  });
  return {
    active: new Gauge({
      name: 'devicegraph_relay_active',
      help: '1 in the process that publishes the change feed.',
      registers,
    }),
    published: new Counter({
      name: 'devicegraph_relay_records_total',
      help: 'Change records published.',
      registers,
    }),
    resyncs: new Counter({
      name: 'devicegraph_relay_resyncs_total',
      help: 'Times that every identifier was published again, to heal a gap.',
      registers,
    }),
  };
}
