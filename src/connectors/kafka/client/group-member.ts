import kafkajs, {
  type Consumer,
  type ConsumerGroupJoinEvent,
  type EachBatchPayload,
  type Kafka,
} from 'kafkajs';
import pLimit from 'p-limit';
import { finishesWithin } from '../../../support/deadline.js';
import { SECOND } from '../../../support/duration.js';
import { Unavailable } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { pause } from '../../../support/retry.js';
import { partitionKey, type Partition, type Position, type Slice } from '../records.js';
import type { KafkaSettings } from '../settings.js';
import type { TopicWatch } from '../topic-identity.js';
import { translate } from './errors.js';
import { FetchDecoder } from './fetch-decoder.js';
import { FETCH_BYTES } from './fetcher.js';
import { fetchedIn, leaveFetchesUndecoded } from './internals.js';
import { RETRY } from './kafka.js';

export interface SliceHandler {
  /**
   * Takes the next records, and no more are fetched until it resolves. Then or later, it calls `stored` with each
   * position before which everything is durable. That goes for a slice with no records too. Once `withdrawn` aborts,
   * it must take no more of the slice, which will be fetched again.
   */
  take(slice: Slice, stored: (next: Position) => void, withdrawn: AbortSignal): Promise<void>;
  /** Holds what was taken and is not stored yet. */
  queue: {
    /** Resolves when all of it is stored. */
    idle(): Promise<void>;
    /** Resolves when the write of the present batch has ended. */
    finishInHand(): Promise<void>;
    abandon(): void;
  };
}

type Joined = ConsumerGroupJoinEvent['payload'];

/** An idle fetch returns after this long, which is also how long leaving takes. Records end the wait at once. */
const FETCH_WAIT_MS = 500;
const REBALANCE_TIMEOUT_MS = 60 * SECOND;
/** How long a rebalance is held up so that work in hand is committed, not repeated by the next owner. */
const HANDOVER_MS = 10 * SECOND;
const LEAVE_MS = 5 * SECOND;
const WATCH_EVERY_MS = 2 * SECOND;

/** One stay in the consumer group. Fetching runs ahead, and only what the handler has stored is committed. */
export class GroupMember {
  /** Null until the group has been joined. */
  assignment: Partition[] | null = null;
  /** By partition: how many offsets an open transaction kept from the latest fetch. */
  readonly heldBack = new Map<string, number>();

  private readonly consumer: Consumer;
  private readonly decoder: FetchDecoder;
  private readonly heartbeatMs: number;
  private readonly uncommitted = new Map<string, Position>();
  /** A token for each assigned partition, which lasts as long as this member reads on in it without a break. */
  private ownership = new Map<string, symbol>();
  private memberId: string | undefined;
  /** Every partition of a fetch meets the same rebalance, and they share one wait. */
  private handoverEnd: number | undefined;
  private latestPayload: EachBatchPayload | undefined;
  private readonly oneAtATime = pLimit(1);

  constructor(
    kafka: Kafka,
    { groupId, sessionTimeout }: KafkaSettings,
    private readonly topics: readonly string[],
    private readonly watch: TopicWatch,
    log: Logger,
  ) {
    this.decoder = new FetchDecoder(log);
    this.heartbeatMs = Math.min(SECOND, sessionTimeout / 5);
    this.consumer = kafka.consumer({
      groupId,
      sessionTimeout,
      heartbeatInterval: this.heartbeatMs,
      rebalanceTimeout: Math.max(REBALANCE_TIMEOUT_MS, sessionTimeout),
      maxWaitTimeInMs: FETCH_WAIT_MS,
      maxBytesPerPartition: FETCH_BYTES.partition,
      maxBytes: FETCH_BYTES.total,
      allowAutoTopicCreation: false,
      partitionAssigners: [
        (group) => {
          leaveFetchesUndecoded(group.cluster);
          return kafkajs.PartitionAssigners.roundRobin(group);
        },
      ],
      // kafkajs restarts after some crashes and silently stops after others. Here each one ends `run`.
      retry: { ...RETRY, retries: 4, restartOnFailure: () => Promise.resolve(false) },
    });
  }

  /** Consumes until `signal` aborts, lets the handler finish, commits and leaves. */
  async run(handler: SliceHandler, signal: AbortSignal): Promise<void> {
    const { consumer } = this;
    const ended = new AbortController();
    const stopping = AbortSignal.any([signal, ended.signal]);
    let crash: unknown;
    consumer.on(consumer.events.CRASH, ({ payload }) => {
      crash = payload.error;
      ended.abort();
    });
    this.onJoin((joined, isFreshStart) => {
      this.takeAssignment(joined, isFreshStart);
      if (isFreshStart) handler.queue.abandon();
    });
    const joining = this.join(handler, stopping).catch((error: unknown) => {
      crash = error;
      ended.abort();
    });

    void this.untilReplaced(stopping).then((topic) => {
      if (topic === undefined) return;
      crash = new Unavailable('kafka', `The topic ${topic} has been replaced. The consumer joins again.`);
      ended.abort();
    });

    // A commit that failed is tried again, even when no further record comes.
    while (!stopping.aborted) {
      await pause(SECOND, stopping);
      void this.flush();
    }
    await handler.queue.idle();
    const leave = async (): Promise<void> => {
      await this.flush();
      await joining;
      await consumer.disconnect().catch(() => {});
    };
    await finishesWithin(leave(), LEAVE_MS);
    this.assignment = null;
    if (crash && !signal.aborted) throw translate(crash);
  }

  /**
   * After a fresh start, every partition is read again from its committed offset, here or by another member.
   * Not every join is one: when a leader moves, kafkajs joins from one broker's fetch while the others go on, and
   * their offsets would pass whatever was dropped. It announces a rebalance only once all fetches have stopped.
   */
  private onJoin(listener: (joined: Joined, isFreshStart: boolean) => void): void {
    const { consumer } = this;
    let isFetching = true;
    consumer.on(consumer.events.REBALANCING, () => (isFetching = false));
    consumer.on(consumer.events.FETCH_START, () => (isFetching = true));
    consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => listener(payload, !isFetching));
  }

  /** What is stored of a partition that goes on must still be committed, since it may never be fetched again. */
  private takeAssignment({ memberId, memberAssignment }: Joined, isFreshStart: boolean): void {
    // A new id means that the group had dropped this member, so others may have had its partitions.
    if (isFreshStart || memberId !== this.memberId) this.ownership.clear();
    this.memberId = memberId;
    this.handoverEnd = undefined;
    this.heldBack.clear();
    this.assignment = Object.entries(memberAssignment).flatMap(([topic, partitions]) =>
      partitions.map((partition) => ({ topic, partition })),
    );
    const before = this.ownership;
    this.ownership = new Map(
      this.assignment.map(partitionKey).map((key) => [key, before.get(key) ?? Symbol()]),
    );
    for (const key of this.uncommitted.keys()) {
      if (!before.has(key) || !this.ownership.has(key)) this.uncommitted.delete(key);
    }
  }

  /** kafkajs would go on from its offset in the former topic. Kafka drops a group's offsets with their topic. */
  private async untilReplaced(stopping: AbortSignal): Promise<string | undefined> {
    for (;;) {
      await pause(WATCH_EVERY_MS, stopping);
      if (stopping.aborted) return undefined;
      // An outage is reported by the fetches.
      const topic = await this.watch.replaced().catch(() => undefined);
      if (topic !== undefined) return topic;
    }
  }

  private async join(handler: SliceHandler, stopping: AbortSignal): Promise<void> {
    // The first check learns which topics these are.
    await this.watch.replaced();
    await this.consumer.connect();
    // This also decides where an offset that is out of range resets to, and "latest" would skip records.
    await this.consumer.subscribe({ topics: [...this.topics], fromBeginning: true });
    if (stopping.aborted) return;
    await this.consumer.run({
      autoCommit: false,
      eachBatchAutoResolve: false,
      eachBatch: (payload) => this.hand(payload, handler, stopping),
    });
  }

  private async hand(payload: EachBatchPayload, handler: SliceHandler, stopping: AbortSignal): Promise<void> {
    this.latestPayload = payload;
    if (stopping.aborted) return void payload.pause();
    const fetched = fetchedIn(payload.batch)!;
    const key = partitionKey(fetched);
    const token = this.ownership.get(key);
    const stored = (next: Position): void => {
      // After a rebalance the partition may be another member's.
      if (!token || token !== this.ownership.get(key)) return;
      this.uncommitted.set(key, next);
      void this.flush();
    };
    // kafkajs sends no heartbeat of its own while this function runs.
    const withHeartbeats = async <T>(work: () => Promise<T>): Promise<T> => {
      await payload.heartbeat();
      const working = work();
      while (!(await finishesWithin(working, this.heartbeatMs))) await payload.heartbeat();
      return working;
    };
    this.heldBack.set(key, fetched.heldBack);
    const withdrawal = new AbortController();
    try {
      const slices = this.decoder.slices(fetched);
      while (!stopping.aborted) {
        const next = await withHeartbeats(() => slices.next());
        if (next.done) break;
        await withHeartbeats(() => handler.take(next.value, stored, withdrawal.signal));
        payload.resolveOffset(String(next.value.next.offset - 1));
      }
      await payload.heartbeat();
      this.handoverEnd = undefined;
    } catch (error) {
      withdrawal.abort();
      const committed = handler.queue.finishInHand().then(() => this.flush());
      this.handoverEnd ??= performance.now() + HANDOVER_MS;
      await finishesWithin(committed, Math.max(0, this.handoverEnd - performance.now()));
      // Unwrapped, or kafkajs would not see that the group is rebalancing.
      throw error;
    }
  }

  private flush(): Promise<void> {
    return this.oneAtATime(async () => {
      const positions = [...this.uncommitted.values()];
      if (positions.length === 0 || !this.latestPayload) return;
      const topics = [...new Set(positions.map(({ topic }) => topic))].map((topic) => ({
        topic,
        partitions: positions
          .filter((position) => position.topic === topic)
          .map(({ partition, offset }) => ({ partition, offset: String(offset) })),
      }));
      try {
        // A commit goes by name, and the former topic's offsets would skip records of a new one.
        if ((await this.watch.replaced()) !== undefined) return;
        // The consumer's own commitOffsets() would stop it for good during a rebalance.
        await this.latestPayload.commitOffsetsIfNecessary({ topics });
      } catch {
        // At worst the records are delivered again. A lasting fault fails the heartbeat too, and is reported there.
        return;
      }
      for (const position of positions) {
        const key = partitionKey(position);
        if (this.uncommitted.get(key) === position) this.uncommitted.delete(key);
      }
    });
  }
}
