/** The release's topics and its group's offsets, through a Kafka client that is not the product's. */
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import kafkajs, { type Admin, type Kafka, type Message } from 'kafkajs';
import { waitFor } from '../ask/wait.js';
import { jsonLines, readLines, write } from './packed.js';

/** The relay's lease, the activity log and dead letters name their topics, so these never change. */
export const MAIN_TOPIC = 'devicegraph-test-released';
export const PARTNER_TOPIC = `${MAIN_TOPIC}-shop`;
export const CHANGES_TOPIC = `${MAIN_TOPIC}.changes`;
export const DEAD_LETTER_TOPIC = `${MAIN_TOPIC}.dead-letter`;
export const GROUP = MAIN_TOPIC;
export const EVENT_TOPICS = [MAIN_TOPIC, PARTNER_TOPIC];
const ALL_TOPICS = [...EVENT_TOPICS, CHANGES_TOPIC, DEAD_LETTER_TOPIC];

type Position = { topic: string; partition: number; offset: number };

interface TopicRecord extends Position {
  timestamp: string;
  key: string | null;
  headers: Record<string, string>;
  value: Buffer | null;
}

/** Latin-1 keeps every byte, and leaves JSON readable. */
type SavedRecord = Omit<TopicRecord, 'value'> & { value: string | null };

const FILES = { records: 'records.jsonl.br', partitions: 'partitions.jsonl', group: 'group-offsets.jsonl' };

/** The records are old, and a broker would otherwise delete them under the test. */
const KEEP_ALL = [
  { name: 'retention.ms', value: '-1' },
  { name: 'max.message.bytes', value: String(2 * 2 ** 20) },
];

function samePartition(one: Position): (other: Position) => boolean {
  return ({ topic, partition }) => topic === one.topic && partition === one.partition;
}

export class Topics {
  private restored: Position[] = [];

  private constructor(
    readonly brokers: string[],
    private readonly kafka: Kafka,
    private readonly admin: Admin,
  ) {}

  /** Deletes what an earlier visit left. */
  static async open(brokers: string[]): Promise<Topics> {
    const kafka = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING, retry: { retries: 8 } });
    const admin = kafka.admin();
    await admin.connect();
    const left = async (): Promise<string[]> =>
      (await admin.listTopics()).filter((topic) => ALL_TOPICS.includes(topic));
    const topics = await left();
    if (topics.length > 0) await admin.deleteTopics({ topics });
    await waitFor(left);
    return new Topics(brokers, kafka, admin);
  }

  close(): Promise<void> {
    return this.admin.disconnect();
  }

  async save(folder: string): Promise<void> {
    const records = (await Promise.all(ALL_TOPICS.map((topic) => this.read(topic)))).flat();
    const saved = records.map((record) => ({ ...record, value: record.value?.toString('latin1') ?? null }));
    write(join(folder, FILES.records), jsonLines(saved));
    write(join(folder, FILES.partitions), jsonLines(await this.ends(ALL_TOPICS)));
    write(join(folder, FILES.group), jsonLines(await this.committed()));
  }

  async restore(folder: string): Promise<void> {
    this.restored = readLines(join(folder, FILES.partitions));
    const records = readLines<SavedRecord>(join(folder, FILES.records));
    const committed = readLines<Position>(join(folder, FILES.group));
    const topics = ALL_TOPICS.map((topic) => ({
      topic,
      numPartitions: this.restored.filter((end) => end.topic === topic).length,
      configEntries: KEEP_ALL,
    }));
    await this.admin.createTopics({ topics, waitForLeaders: false });
    // The brokers learn of a new topic a moment after it is made.
    await waitFor(() =>
      this.ends(ALL_TOPICS).then(
        () => [],
        (error: unknown) => [String(error)],
      ),
    );
    for (const topic of ALL_TOPICS) {
      const messages = records
        .filter((record) => record.topic === topic)
        .map((record) => ({
          ...record,
          value: record.value === null ? null : Buffer.from(record.value, 'latin1'),
        }));
      await this.send(topic, messages);
    }
    if (jsonLines(await this.ends(ALL_TOPICS)) !== jsonLines(this.restored)) {
      throw new Error('The restored records are not at their recorded offsets.');
    }
    await this.commit(committed);
  }

  produce(topic: string, values: Buffer[], timestamp: number): Promise<void> {
    return this.send(
      topic,
      values.map((value) => ({ value, partition: 0, timestamp: String(timestamp) })),
    );
  }

  async ends(topics: string[]): Promise<Position[]> {
    const ends: Position[] = [];
    for (const topic of topics) {
      const found = (await this.admin.fetchTopicOffsets(topic)).sort((a, b) => a.partition - b.partition);
      ends.push(...found.map(({ partition, high }) => ({ topic, partition, offset: Number(high) })));
    }
    return ends;
  }

  async committed(): Promise<Position[]> {
    const found = await this.admin.fetchOffsets({ groupId: GROUP, topics: EVENT_TOPICS });
    return found
      .flatMap(({ topic, partitions }) =>
        partitions.map(({ partition, offset }) => ({ topic, partition, offset: Number(offset) })),
      )
      .filter(({ offset }) => offset >= 0);
  }

  async gained(topic: string): Promise<TopicRecord[]> {
    const records = await this.read(topic);
    return records.filter(
      (record) => record.offset >= (this.restored.find(samePartition(record))?.offset ?? 0),
    );
  }

  /** By partition, and then by offset. */
  async read(topic: string): Promise<TopicRecord[]> {
    const count = (await this.ends([topic])).reduce((sum, { offset }) => sum + offset, 0);
    const records: TopicRecord[] = [];
    const consumer = this.kafka.consumer({ groupId: `${GROUP}-${randomUUID()}`, maxWaitTimeInMs: 50 });
    try {
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({
        autoCommit: false,
        eachMessage: ({ partition, message: { offset, timestamp, key, headers = {}, value } }) => {
          const texts = Object.entries(headers).map(([name, text]): [string, string] => [name, String(text)]);
          const record = {
            topic,
            partition,
            offset: Number(offset),
            timestamp,
            key: key?.toString() ?? null,
          };
          records.push({ ...record, headers: Object.fromEntries(texts), value });
          return Promise.resolve();
        },
      });
      await waitFor(() =>
        Promise.resolve(records.length >= count ? [] : [`${topic} is not read to its end`]),
      );
    } finally {
      await consumer.disconnect();
    }
    return records.sort((a, b) => a.partition - b.partition || a.offset - b.offset);
  }

  /** The admin client would do the same through a consumer that takes five seconds to stop. */
  private async commit(positions: Position[]): Promise<void> {
    const consumer = this.kafka.consumer({ groupId: GROUP, maxWaitTimeInMs: 50 });
    let hasJoined = false;
    consumer.on(consumer.events.GROUP_JOIN, () => (hasJoined = true));
    try {
      await consumer.subscribe({ topics: EVENT_TOPICS });
      await consumer.run({ autoCommit: false, eachMessage: () => Promise.resolve() });
      // A new broker refuses joins while it loads its group coordinator, and `run` then tries again by itself.
      await waitFor(() => Promise.resolve(hasJoined ? [] : ['the group is not joined']));
      await consumer.commitOffsets(positions.map((at) => ({ ...at, offset: String(at.offset) })));
    } finally {
      await consumer.disconnect();
    }
  }

  private async send(topic: string, messages: Message[]): Promise<void> {
    const producer = this.kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
    await producer.connect();
    // Compressed, a record that is too large for the product still fits the topic.
    await producer
      .send({ topic, messages, compression: kafkajs.CompressionTypes.GZIP })
      .finally(() => producer.disconnect());
  }
}
