import type { Admin, Cluster, Kafka, Producer } from 'kafkajs';
import pLimit from 'p-limit';
import { Unavailable } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { retryOutage } from '../../../support/retry.js';
import type { Extent, KafkaRecord, OutgoingRecord, Partition, Position, TopicIds } from '../records.js';
import { onTopic, type Right } from '../right.js';
import { nameAllMissing } from '../rights.js';
import { changesTopic, type KafkaSettings } from '../settings.js';
import { TopicWatch } from '../topic-identity.js';
import { askRights, type Verdict } from './ask-rights.js';
import { Connection } from './connection.js';
import { absentTopics, createMissing } from './create-topics.js';
import { describeTopics, type TopicSetUp } from './describe-topics.js';
import { hasType } from './errors.js';
import { Fetcher } from './fetcher.js';
import { GroupMember } from './group-member.js';
import { clusterOf, ownRecords } from './internals.js';
import { createKafka } from './kafka.js';
import { partitioner } from './partitioner.js';
import { type BrokerReach, reachBrokers } from './reach-brokers.js';
import { createLogin, type Login } from './sasl.js';
import { readTopicIds } from './topic-ids.js';

export interface TopicPlan {
  name: string;
  partitions: number;
  config?: Record<string, string>;
}

/** Half of a broker's default limit. kafkajs sorts a send into partitions in quadratic time, hence the count. */
const MAX_SEND = { bytes: 512 * 1024, records: 2000 };
const RECORD_OVERHEAD_BYTES = 32;
const TOPIC_WAIT_MS = 15_000;

/** Kafka as the service uses it. It connects at first use. Methods throw only `Unavailable` or `UserError`. */
export class KafkaClient {
  private readonly login: Login;
  private readonly kafka: Kafka;
  private readonly admin: Connection<Admin>;
  private readonly cluster: Connection<Cluster>;
  private readonly peeker: Fetcher;
  private readonly onePeekAtATime = pLimit(1);
  private readonly producer: Connection<Producer>;
  private readonly changesProducer: Connection<Producer>;

  constructor(
    readonly settings: KafkaSettings,
    private readonly log: Logger,
  ) {
    this.login = createLogin(settings.sasl, log);
    this.kafka = createKafka(settings, this.login, log);
    this.admin = new Connection(() => this.kafka.admin());
    this.cluster = new Connection(() => clusterOf(this.kafka));
    this.peeker = this.fetcher();
    // Not idempotent: that producer never recovers from a failure, and every record of ours is safe to repeat.
    const producing = { allowAutoTopicCreation: false, createPartitioner: partitioner };
    this.producer = new Connection(() => this.kafka.producer(producing));
    // It counts the partitions for each send: in a topic that was made again, compaction would miss a misplaced key.
    this.changesProducer = new Connection(() => this.kafka.producer({ ...producing, metadataMaxAge: 1 }));
  }

  /** Creates those that are missing, and waits until every partition has a leader. */
  async ensureTopics(plans: readonly TopicPlan[]): Promise<void> {
    // A connection that has asked about a topic fails every request while that topic is missing.
    const fresh = new Connection(() => this.kafka.admin());
    await fresh.use((admin) => createMissing(admin, plans, this.settings));
    await fresh.close();
    const names = plans.map(({ name }) => name);
    await retryOutage(() => this.extents(names), { timeoutMs: TOPIC_WAIT_MS, maxDelayMs: 500 });
  }

  /** It throws for a topic that may not be described, which could be there or not. */
  async hasTopic(topic: string): Promise<boolean> {
    return (await this.admin.use((admin) => absentTopics(admin, [topic]))).length === 0;
  }

  async reachBrokers(): Promise<BrokerReach[]> {
    const fresh = new Connection(() => clusterOf(this.kafka));
    return fresh.use(reachBrokers).finally(() => fresh.close());
  }

  /** What the ACLs say of these rights. It changes nothing. */
  async askRights(rights: readonly Right[]): Promise<Verdict[]> {
    const fresh = new Connection(() => clusterOf(this.kafka));
    return fresh.use((cluster) => askRights(cluster, rights)).finally(() => fresh.close());
  }

  /** The settings of those that exist. */
  async describeTopics(topics: readonly string[]): Promise<TopicSetUp[]> {
    const fresh = new Connection(() => this.kafka.admin());
    return fresh.use((admin) => describeTopics(admin, topics)).finally(() => fresh.close());
  }

  /** By name, and never from a cache. Throws `Unavailable` while one is missing. */
  topicIds(topics: readonly string[]): Promise<Map<string, TopicIds>> {
    return this.cluster.use((cluster) => readTopicIds(cluster, topics));
  }

  /** The first offset whose timestamp is at least `time`, or else the partition's end. */
  async offsetAt({ topic, partition }: Partition, time: number): Promise<number> {
    const offsets = await this.admin.use((admin) => admin.fetchTopicOffsetsByTimestamp(topic, time));
    return Number(offsets.find((found) => found.partition === partition)?.offset ?? 0);
  }

  /** The readable records that one fetch brings, with no wait. Null when the position is outside its partition. */
  async peek(from: Position): Promise<KafkaRecord[] | null> {
    const slices = await this.onePeekAtATime(() => this.peeker.fetch([from], 0));
    return slices && slices.flatMap(({ records }) => records).filter(({ unreadable }) => !unreadable);
  }

  /** Asks each partition's leader, so it also shows that the topics can be reached. */
  extents(topics: readonly string[]): Promise<Extent[]> {
    return this.admin.use(async (admin) => {
      const extents: Extent[] = [];
      for (const topic of topics) {
        const partitions = await admin.fetchTopicOffsets(topic);
        if (partitions.length === 0)
          throw new Unavailable('kafka', `The topic ${topic} has no partition yet.`);
        for (const { partition, low, high } of partitions) {
          extents.push({ topic, partition, start: Number(low), end: Number(high) });
        }
      }
      return extents;
    });
  }

  /** Where the group stands, for the partitions on which it has committed. */
  async committed(topics: readonly string[]): Promise<Position[]> {
    const { groupId } = this.settings;
    const answer = await this.admin.use((admin) => admin.fetchOffsets({ groupId, topics: [...topics] }));
    return answer
      .flatMap(({ topic, partitions }) =>
        partitions.map(({ partition, offset }) => ({ topic, partition, offset: Number(offset) })),
      )
      .filter(({ offset }) => offset >= 0);
  }

  /** Resolves when every in-sync replica has the records. Those with one key keep their order. */
  async publish(topic: string, records: readonly OutgoingRecord[]): Promise<void> {
    for (const record of records) ownRecords.add(record);
    const connection = topic === changesTopic(this.settings) ? this.changesProducer : this.producer;
    for (const messages of sends(records)) {
      await connection
        .use((producer) => send(producer, topic, messages))
        .catch(nameAllMissing(this, [onTopic('Write', topic)]));
    }
  }

  /** Reads from positions that the caller keeps. The caller closes it. */
  fetcher(): Fetcher {
    return new Fetcher(this.kafka, this.log);
  }

  /** A member of the consumer group, good for one `run`. */
  groupMember(topics: readonly string[]): GroupMember {
    return new GroupMember(this.kafka, this.settings, topics, new TopicWatch(this, topics), this.log);
  }

  async close(): Promise<void> {
    this.login.close();
    const connections = [this.admin, this.cluster, this.peeker, this.producer, this.changesProducer];
    await Promise.all(connections.map((connection) => connection.close()));
  }
}

/** A topic's limit applies to a whole batch, and may be lower than usual: what it refuses goes again in halves. */
async function send(producer: Producer, topic: string, messages: OutgoingRecord[]): Promise<void> {
  try {
    await producer.send({ topic, messages, acks: -1 });
  } catch (error) {
    if (messages.length === 1 || !hasType(error, 'MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE')) throw error;
    const half = Math.ceil(messages.length / 2);
    await send(producer, topic, messages.slice(0, half));
    await send(producer, topic, messages.slice(half));
  }
}

function* sends(records: readonly OutgoingRecord[]): Generator<OutgoingRecord[]> {
  let messages: OutgoingRecord[] = [];
  let bytes = 0;
  for (const record of records) {
    const size = roughSize(record);
    if (messages.length > 0 && (bytes + size > MAX_SEND.bytes || messages.length === MAX_SEND.records)) {
      yield messages;
      messages = [];
      bytes = 0;
    }
    messages.push(record);
    bytes += size;
  }
  if (messages.length > 0) yield messages;
}

function roughSize({ key = '', value, headers }: OutgoingRecord): number {
  let size = RECORD_OVERHEAD_BYTES + key.length + (value?.length ?? 0);
  for (const name in headers) size += name.length + headers[name]!.length;
  return size;
}
