import type { Registry } from 'prom-client';
import type { Store } from '../../graph/store/store.js';
import type { ChangeRecord, Entry } from '../../identity/model.js';
import { SECOND } from '../../support/duration.js';
import type { Logger } from '../../support/log.js';
import { pause } from '../../support/retry.js';
import { ChangesWatch, type Loss } from './changes-watch.js';
import type { KafkaClient } from './client/client.js';
import { type RelayMetrics, relayMetrics } from './metrics.js';
import { LeaseLost, RelayLease } from './relay-lease.js';
import { changesTopic } from './settings.js';

export interface RelayOptions {
  client: KafkaClient;
  store: Store;
  registry: Registry;
  log: Logger;
}

const PAGE_RECORDS = 10_000;
const IDLE_MS = 250;
const STANDBY_MS = SECOND;
const WATCH_EVERY_MS = 2 * SECOND;
/** In times a scan's length. On a topic whose retention can't hold the graph, each scan causes the next loss. */
const REST_AFTER_SCAN = 10;
/** How long a stopping relay goes on, so that a clean stop usually leaves nothing unpublished. */
const LAST_PAGES_MS = 3 * SECOND;
/** As a cursor: the feed can't bring the topic up to date, so every identifier is to be published. */
const NEEDS_SCAN = -1;

/** Publishes the store's change feed to the compacted topic: in order, at least once, from one process at a time. */
export class ChangeRelay {
  private readonly topic: string;
  private readonly lease: RelayLease;
  private readonly watch: ChangesWatch;
  private readonly metrics: RelayMetrics;
  /** Null while another process holds the lease. */
  private caughtUpAt: number | null = null;

  constructor(private readonly options: RelayOptions) {
    const { settings } = options.client;
    this.topic = changesTopic(settings);
    this.lease = new RelayLease(options.store.backend, this.topic, settings.sessionTimeout);
    this.watch = new ChangesWatch(options.client, options.store.backend, this.topic);
    this.metrics = relayMetrics(options.registry, () =>
      this.caughtUpAt === null ? 0 : (performance.now() - this.caughtUpAt) / SECOND,
    );
  }

  /** Runs until `signal` aborts. It throws `Unavailable` in an outage, and can be run again. */
  async run(signal: AbortSignal): Promise<void> {
    const { metrics } = this;
    while (!signal.aborted) {
      const cursor = await this.lease.acquire();
      if (cursor === null) {
        this.caughtUpAt = null;
        await pause(STANDBY_MS, signal);
        continue;
      }
      this.caughtUpAt ??= performance.now();
      metrics.active.set(1);
      try {
        await this.lease.release(await this.publishFrom(cursor, signal));
      } catch (error) {
        if (!(error instanceof LeaseLost)) throw error;
      } finally {
        metrics.active.set(0);
      }
    }
  }

  /** Gives the cursor that it got to. */
  private async publishFrom(saved: number, signal: AbortSignal): Promise<number> {
    const { client, store } = this.options;
    // An earlier version left no note of its topic, and a broker may have no ID for it.
    const topicIsNew = (await client.extents([this.topic])).every(({ end }) => end === 0);
    let cursor = topicIsNew && saved > 0 ? NEEDS_SCAN : saved;
    let deadline = Infinity;
    let watchAt = 0;
    while (performance.now() < deadline) {
      const stopping = signal.aborted;
      if (stopping) deadline = Math.min(deadline, performance.now() + LAST_PAGES_MS);
      let loss: Loss | null = null;
      if (performance.now() >= watchAt) {
        loss = await this.watch.loss();
        watchAt = performance.now() + WATCH_EVERY_MS;
      }
      const page = loss || cursor === NEEDS_SCAN ? null : await store.readFeed(cursor, PAGE_RECORDS);
      if (!page || page.gap) {
        const started = performance.now();
        cursor = await this.publishEverything(loss, signal);
        watchAt = performance.now() + REST_AFTER_SCAN * (performance.now() - started);
        if (signal.aborted) break;
        continue;
      }
      await this.publish(page.changes, cursor);
      const caughtUp = page.cursor === cursor;
      cursor = page.cursor;
      if (!caughtUp) continue;
      this.caughtUpAt = performance.now();
      if (stopping) break;
      await pause(IDLE_MS, signal);
    }
    return cursor;
  }

  /** The head is taken first, so that whatever the scan misses follows in the feed. */
  private async publishEverything(loss: Loss | null, signal: AbortSignal): Promise<number> {
    const { store, log } = this.options;
    const { topic } = this;
    log.warn(
      { topic, cause: loss ?? undefined },
      'the change topic has a gap: publishing every identifier again',
    );
    if (loss === 'partitions_added') {
      log.error(
        { topic, remedy: 'Delete the topic, and the relay fills a new one.' },
        'keys have moved to other partitions, so compaction leaves their older records, even of an erased identifier',
      );
    }
    await this.lease.save(NEEDS_SCAN);
    await this.watch.startOver();
    const head = await store.backend.feedHead();
    for await (const entries of store.backend.scanEntries()) {
      if (signal.aborted) return NEEDS_SCAN;
      await this.publish(entries.map(currentRecord), NEEDS_SCAN);
    }
    await this.lease.save(head);
    this.metrics.resyncs.inc();
    return head;
  }

  private async publish(changes: readonly ChangeRecord[], cursor: number): Promise<void> {
    await this.lease.keep(cursor);
    if (changes.length === 0) return;
    this.lease.willSend();
    const records = changes.map((change) => ({ key: change.key, value: JSON.stringify(change) }));
    await this.options.client.publish(this.topic, records);
    this.metrics.published.inc(changes.length);
  }
}

/** An entry's state as a change record. */
function currentRecord({ key, version, identifier, tombstones = [] }: Entry): ChangeRecord {
  if (identifier) {
    const { id, personId } = identifier;
    return { key, identifier: id, personId, previousPersonId: null, version, cause: 'rebuild' };
  }
  const optedOut = tombstones.some(({ cause }) => cause === 'opt_out');
  const cause = optedOut ? 'opt_out' : tombstones.length > 0 ? 'erasure' : 'expiry';
  return { key, identifier: null, personId: null, previousPersonId: null, version, cause };
}
