import type { Registry } from 'prom-client';
import type { ParsedEvent } from '../events/event.js';
import { Tally } from '../events/tally.js';
import type { GraphWriter } from '../ingest/graph-writer.js';
import { SECOND } from '../support/duration.js';
import { Unavailable } from '../support/errors.js';
import type { Logger } from '../support/log.js';
import { retryOutage } from '../support/retry.js';
import { BatchQueue, type Part } from './batch-queue.js';
import type { KafkaClient } from './client/client.js';
import type { GroupMember } from './client/group-member.js';
import { type DeadLetter, deadLetterOf, publishDeadLetters } from './dead-letter.js';
import type { RecordReader } from './event-records.js';
import { type ConsumerMetrics, consumerMetrics, type Lag } from './metrics.js';
import { type KafkaRecord, partitionKey, type Position, type Slice } from './records.js';
import { eventTopics } from './settings.js';
import { topicPlans } from './topics.js';
import { inTurns } from './in-turns.js';

export interface ConsumerParts {
  client: KafkaClient;
  reader: RecordReader;
  writer: Pick<GraphWriter, 'observe'>;
  registry: Registry;
  log: Logger;
}

/** A run of one partition's records, parsed. */
interface Parsed extends Part {
  events: ParsedEvent[];
  letters: DeadLetter[];
  timestamps: number[];
  tally: Tally;
  stored(): void;
}

const MAX_BATCH_BYTES = 32 * 2 ** 20;
/** A short record of twenty identifiers has 190 links, so its own size says little of the memory it takes. */
const LINK_BYTES = 100;
const LINGER_MS = 250;

/** Event topics into the store, at least once: links first, then dead letters, and only then offsets. */
export class EventConsumer {
  private readonly topics: string[];
  private readonly metrics: ConsumerMetrics;
  private member: GroupMember | undefined;
  private outage: Unavailable | undefined;

  constructor(private readonly parts: ConsumerParts) {
    this.topics = eventTopics(parts.client.settings).map(({ name }) => name);
    this.metrics = consumerMetrics(parts.registry, () => this.lag());
  }

  /**
   * Consumes until `signal` aborts, and then stores what it has parsed. It waits through an outage of the store.
   * When it loses Kafka it throws `Unavailable`, and can be run again.
   */
  async run(signal: AbortSignal): Promise<void> {
    const { client } = this.parts;
    const failed = new AbortController();
    const stopping = AbortSignal.any([signal, failed.signal]);
    const queue = new BatchQueue<Parsed>(
      { records: client.settings.batchSize, bytes: MAX_BATCH_BYTES, lingerMs: LINGER_MS },
      (batch) => this.store(batch, signal),
      (error) => failed.abort(error),
    );
    const take = async (slice: Slice, stored: (next: Position) => void): Promise<void> => {
      for await (const records of inTurns(slice.records, client.settings.batchSize)) {
        if (stopping.aborted) return;
        const last = records.at(-1)!;
        const endsSlice = last === slice.records.at(-1);
        const next = endsSlice ? slice.next : { ...slice.next, offset: last.offset + 1 };
        await queue.add({
          ...this.parse(records),
          more: !endsSlice || slice.behind > 0,
          stored: () => stored(next),
        });
      }
    };

    this.member = client.groupMember(this.topics);
    await this.member.run({ take, idle: () => queue.idle() }, stopping);
    // An outage ends a write only when the process is stopping. Those records stay in the topic, uncommitted.
    if (failed.signal.aborted && !(failed.signal.reason instanceof Unavailable)) throw failed.signal.reason;
  }

  /** Throws, with the reason, unless records would be stored now. */
  checkReady(): void {
    if (this.outage) throw this.outage;
    if (!this.member?.assignment)
      throw new Unavailable('kafka', 'The consumer has not joined its group yet.');
  }

  private parse(records: KafkaRecord[]): Omit<Parsed, 'more' | 'stored'> {
    const now = Date.now();
    const events: ParsedEvent[] = [];
    const letters: DeadLetter[] = [];
    const tally = new Tally();
    let bytes = 0;
    for (const record of records) {
      const outcome = this.parts.reader.read(record, now);
      bytes += record.value?.length ?? 0;
      if (outcome.status !== 'unreadable') tally.add(outcome);
      if (outcome.status === 'accepted') {
        events.push(outcome.event);
        bytes += outcome.event.links.length * LINK_BYTES;
      } else if (outcome.status !== 'filtered') {
        letters.push(deadLetterOf(record, outcome));
      }
    }
    const timestamps = records.map(({ timestamp }) => timestamp);
    return { events, letters, tally, timestamps, records: records.length, bytes };
  }

  private async store(batch: Parsed[], signal: AbortSignal): Promise<void> {
    const { client, writer, log } = this.parts;
    const events = batch.flatMap((part) => part.events);
    const letters = batch.flatMap((part) => part.letters);
    const stopTimer = this.metrics.batchSeconds.startTimer();
    if (events.length > 0) await this.persist(() => writer.observe(events), signal);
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
    for (const part of batch) part.stored();
    this.measure(batch);
  }

  private async persist(write: () => Promise<unknown>, signal: AbortSignal): Promise<void> {
    const { log } = this.parts;
    await retryOutage(write, {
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
  }

  private measure(batch: Parsed[]): void {
    const { events, batchRecords, eventToCommit, deadLetters } = this.metrics;
    const now = Date.now();
    const total = new Tally();
    for (const { tally, timestamps, letters } of batch) {
      total.merge(tally.counts());
      for (const { reason } of letters) deadLetters.inc({ reason });
      for (const timestamp of timestamps) {
        if (timestamp >= 0) eventToCommit.observe(Math.max(0, now - timestamp) / SECOND);
      }
    }
    events.record(total.counts());
    batchRecords.observe(total.total);
  }

  private async lag(): Promise<Lag[]> {
    const { client } = this.parts;
    const assigned = new Set(this.member?.assignment?.map(partitionKey));
    if (assigned.size === 0) return [];
    return (await groupLag(client, this.topics)).filter((lag) => assigned.has(partitionKey(lag)));
  }
}

/** How far the consumer group is behind on each partition of the topics. */
export async function groupLag(client: KafkaClient, topics: readonly string[]): Promise<Lag[]> {
  const committed = new Map((await client.committed(topics)).map((at) => [partitionKey(at), at.offset]));
  return (await client.extents(topics)).map(({ topic, partition, start, end }) => {
    const next = Math.max(start, committed.get(partitionKey({ topic, partition })) ?? 0);
    return { topic, partition, records: Math.max(0, end - next) };
  });
}
