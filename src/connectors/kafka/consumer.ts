import { addAbortListener } from 'node:events';
import pLimit from 'p-limit';
import type { Registry } from 'prom-client';
import { inParts } from '../../graph/write/commit-sizer.js';
import type { GraphWriter } from '../../graph/write/graph-writer.js';
import { SECOND } from '../../support/duration.js';
import { Unavailable } from '../../support/errors.js';
import type { Logger } from '../../support/log.js';
import { retryOutage } from '../../support/retry.js';
import { BatchQueue } from './batch-queue.js';
import type { KafkaClient } from './client/client.js';
import type { GroupMember } from './client/group-member.js';
import { type DeadLetter, publishDeadLetters } from './dead-letter.js';
import { EventBatch } from './event-batch.js';
import type { RecordReader } from './event-records.js';
import { inChunks } from './in-chunks.js';
import { type ConsumerMetrics, consumerMetrics, type Lag } from './metrics.js';
import { partitionKey, type Position, type Slice } from './records.js';
import { SchemaWait } from './registry/schema-wait.js';
import { type SchemaSource, withoutRegistry } from './registry/schemas.js';
import { eventTopics } from './settings.js';
import { topicPlans } from './topics.js';

export interface ConsumerOptions {
  client: KafkaClient;
  reader: RecordReader;
  schemasOf?: SchemaSource;
  writer: Pick<GraphWriter, 'observeNext'>;
  registry: Registry;
  log: Logger;
}

const MAX_BATCH_BYTES = 96 * 2 ** 20;
/**
 * The longer a batch, the more of a person's events share a commit, but the more there is to repeat after a crash.
 * So it is held to what the store now writes in this time.
 */
const BATCH_MS = 60 * SECOND;
const MIN_BATCH_LIMIT = 20_000;
const LINGER = { lingerMs: 15 * SECOND, gapMs: SECOND };
/** Fewer records than this are not worth a wait. */
const FAR_BEHIND = 1000;
/** How long a stopping consumer goes on writing. The rest stays in the topic. */
const LAST_WRITES_MS = 5 * SECOND;

/** One commit's repeats are found while the one before is planned. */
const COMMITS_AT_ONCE = 2;

interface Writing {
  /** Ends the wait through an outage. */
  signal: AbortSignal;
  /** The batch is no longer this consumer's to store, or one before it has failed. */
  isDropped: () => boolean;
  paced: (eventsPerMs: number) => void;
}

/** Event topics into the store, at least once: links first, then dead letters, and only then offsets. */
export class EventConsumer {
  private readonly topics: string[];
  private readonly metrics: ConsumerMetrics;
  private readonly commits = pLimit(COMMITS_AT_ONCE);
  private readonly schemas: SchemaWait;
  private member: GroupMember | undefined;
  private outage: Unavailable | undefined;
  private stopBy = Infinity;

  constructor(private readonly options: ConsumerOptions) {
    this.topics = eventTopics(options.client.settings).map(({ name }) => name);
    this.schemas = new SchemaWait(options.schemasOf ?? withoutRegistry, options.log);
    this.metrics = consumerMetrics(options.registry, () => this.lag());
  }

  /**
   * Consumes until `signal` aborts, and then stores what it has parsed, for a few seconds. It waits through an outage of the store.
   * When it loses Kafka it throws `Unavailable`, and can be run again.
   */
  async run(signal: AbortSignal): Promise<void> {
    const { client, reader } = this.options;
    const failed = new AbortController();
    const stopping = AbortSignal.any([signal, failed.signal]);
    const limitAt = (eventsPerMs: number): number =>
      Math.min(client.settings.batchSize, Math.max(MIN_BATCH_LIMIT, eventsPerMs * BATCH_MS));
    const queue: BatchQueue<EventBatch> = new BatchQueue(
      { records: client.settings.batchSize, bytes: MAX_BATCH_BYTES, ...LINGER },
      () => new EventBatch(reader),
      (batch, abandoned, earlier) =>
        this.store(batch, earlier, {
          signal,
          isDropped: () => abandoned.aborted || failed.signal.aborted,
          paced: (eventsPerMs) => queue.limitTo(limitAt(eventsPerMs)),
        }),
      (error) => failed.abort(error),
    );
    const take = async (
      slice: Slice,
      stored: (next: Position) => void,
      withdrawn: AbortSignal,
    ): Promise<void> => {
      const { abandoned } = queue;
      const isWanted = (): boolean =>
        !stopping.aborted && !abandoned.aborted && !withdrawn.aborted && member.assignment !== null;
      // Not thrown, since the client library would make an outage of a refusal.
      const schemas = await this.schemas.of(slice.records, isWanted).catch((error) => failed.abort(error));
      if (schemas === undefined) return;
      // Offsets that hold only markers or aborted records are committed too, in their turn.
      const chunks = slice.records.length > 0 ? inChunks(slice.records, client.settings.batchSize) : [[]];
      for await (const records of chunks) {
        if (!isWanted()) return;
        const last = records.at(-1);
        const endsSlice = last === slice.records.at(-1);
        const next = endsSlice ? slice.next : { ...slice.next, offset: last!.offset + 1 };
        // Bound, since a closure would keep the whole slice alive until the batch is written.
        await queue.add((batch) => batch.add(records, schemas, stored.bind(null, next)), {
          partition: partitionKey(next),
          more: !endsSlice || slice.behind >= FAR_BEHIND,
        });
      }
    };

    const member = client.groupMember(this.topics);
    this.member = member;
    const stop = addAbortListener(signal, () => (this.stopBy = performance.now() + LAST_WRITES_MS));
    await this.member.run({ take, queue }, stopping).finally(() => stop[Symbol.dispose]());
    // An outage ends a write only when the process is stopping. Those records stay in the topic, uncommitted.
    if (failed.signal.aborted && !(failed.signal.reason instanceof Unavailable)) throw failed.signal.reason;
  }

  /** Throws, with the reason, unless records would be stored now. */
  checkReady(): void {
    if (this.outage) throw this.outage;
    if (this.schemas.outage) throw this.schemas.outage;
    if (!this.member?.assignment)
      throw new Unavailable('kafka', 'The consumer has not joined its group yet.');
  }

  private async store(batch: EventBatch, earlier: Promise<void>, writing: Writing): Promise<void> {
    const { client, log } = this.options;
    const { letters } = batch;
    const { signal } = writing;
    const [stopTimer] = await Promise.all([
      earlier.then(() => this.metrics.batchSeconds.startTimer()),
      this.commitAll(batch, writing),
    ]);
    if (writing.isDropped()) return;
    if (letters.length > 0) {
      await this.persist(async () => {
        // Somebody may have deleted the topic to empty it.
        if (this.outage) await client.ensureTopics(topicPlans(client.settings));
        await publishDeadLetters(client, letters);
      }, signal);
      const [{ source, reason }] = letters as [DeadLetter];
      log.warn(
        { count: letters.length, first: { ...source, reason } },
        'broken records went to the dead-letter topic',
      );
    }
    stopTimer();
    for (const stored of batch.whenStored) stored();
    this.measure(batch);
  }

  /** Its commits queue up behind those of the batch before. */
  private async commitAll(batch: EventBatch, { signal, isDropped, paced }: Writing): Promise<void> {
    const { writer } = this.options;
    let started: number | undefined;
    let written = 0;
    await this.commits.map(inParts(batch.backlog.inOrder()), async (part) => {
      started ??= performance.now();
      // A part takes several commits where the store finds it too large.
      for (let next = 0; next < part.length && !isDropped();) {
        if (performance.now() > this.stopBy) throw new Unavailable('store', 'The consumer is stopping.');
        const from = next;
        next = await this.persist(() => writer.observeNext(part, from), signal);
        written += next - from;
        paced(written / (performance.now() - started));
      }
    });
  }

  private async persist<T>(write: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const { log } = this.options;
    const result = await retryOutage(write, {
      signal,
      maxDelayMs: 2 * SECOND,
      onRetry: (error, attempt) => {
        this.outage = error;
        if (attempt === 1)
          log.warn({ dependency: error.dependency, reason: error.message }, 'the consumer is waiting');
      },
    });
    if (this.outage) log.info('the consumer carries on');
    this.outage = undefined;
    return result;
  }

  private measure({ outcomes, letters, timestamps }: EventBatch): void {
    const { events, batchRecords, eventToCommit, deadLetters } = this.metrics;
    const now = Date.now();
    for (const { reason } of letters) deadLetters.inc({ reason });
    for (const timestamp of timestamps) {
      if (timestamp >= 0) eventToCommit.observe(Math.max(0, now - timestamp) / SECOND);
    }
    events.record(outcomes.counts());
    batchRecords.observe(outcomes.total);
  }

  private async lag(): Promise<Lag[]> {
    const { client } = this.options;
    const assigned = new Set(this.member?.assignment?.map(partitionKey));
    if (assigned.size === 0) return [];
    return (await groupLag(client, this.topics))
      .filter((lag) => assigned.has(partitionKey(lag)))
      .map((lag) => ({ ...lag, heldBack: this.member?.heldBack.get(partitionKey(lag)) }));
  }
}

/** How far the consumer group is behind on each partition of the topics, up to its oldest open transaction. */
export async function groupLag(client: KafkaClient, topics: readonly string[]): Promise<Lag[]> {
  const committed = new Map((await client.committed(topics)).map((at) => [partitionKey(at), at.offset]));
  return (await client.extents(topics)).map(({ topic, partition, start, end }) => {
    const next = Math.max(start, committed.get(partitionKey({ topic, partition })) ?? 0);
    return { topic, partition, records: Math.max(0, end - next) };
  });
}
