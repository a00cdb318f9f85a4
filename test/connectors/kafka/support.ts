import { randomUUID } from 'node:crypto';
import kafkajs, { type Admin } from 'kafkajs';
import { Registry } from 'prom-client';
import { KafkaClient } from '../../../src/connectors/kafka/client/client.js';
import { type ConsumerOptions, EventConsumer, groupLag } from '../../../src/connectors/kafka/consumer.js';
import { RecordReader } from '../../../src/connectors/kafka/event-records.js';
import type { KafkaRecord } from '../../../src/connectors/kafka/records.js';
import { changesTopic, eventTopics, kafkaSettings } from '../../../src/connectors/kafka/settings.js';
import { readTopic } from '../../../src/connectors/kafka/topic-reader.js';
import { EventReader } from '../../../src/events/reader.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { CommitSizer } from '../../../src/graph/write/commit-sizer.js';
import type { ChangeRecord } from '../../../src/identity/model.js';
import type { Observation } from '../../../src/identity/model.js';
import { parseRules, RuleBook } from '../../../src/identity/rules.js';
import { createLogger } from '../../../src/support/log.js';
import { retryOutage } from '../../../src/support/retry.js';

/** `settings` are the `kafka` section of a config file. */
export function kafkaClient(settings: object): KafkaClient {
  return new KafkaClient(kafkaSettings.parse(settings), createLogger('silent'));
}

/** A consumer that hands its events to `observe`, in place of a store. Nothing runs it again after an outage. */
export async function consumerOf(
  client: KafkaClient,
  observe: (observations: readonly Observation[]) => Promise<unknown>,
) {
  // A new broker loads its group coordinator when first asked for it, and refuses joins until then.
  await retryOutage(() => totalLag(client), { timeoutMs: 60_000, maxDelayMs: 500 });
  const events = new EventReader(new RuleBook(parseRules()), parseIngestSettings());
  const reader = new RecordReader(events, client.settings);
  const log = createLogger('silent');
  const sizer = new CommitSizer();
  const writer: ConsumerOptions['writer'] = {
    observeNext: (backlog, start) => sizer.commitNext(backlog, start, observe),
  };
  return new EventConsumer({ client, reader, writer, registry: new Registry(), log });
}

export function rawKafka(brokers: string[]) {
  return new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING });
}

export async function withAdmin<T>(brokers: string[], work: (admin: Admin) => Promise<T>): Promise<T> {
  const admin = rawKafka(brokers).admin();
  await admin.connect();
  return work(admin).finally(() => admin.disconnect());
}

/** On partition 0, as retention would. */
export function deleteBefore(brokers: string[], topic: string, offset: number) {
  return withAdmin(brokers, async (admin) => {
    // This loads the metadata that the deletion takes for granted.
    await admin.fetchTopicOffsets(topic);
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: String(offset) }] });
  });
}

/** Resolves when the topic is gone, or somebody has already made it again. */
export async function deleteTopic(client: KafkaClient, topic: string): Promise<void> {
  await withAdmin(client.settings.brokers, (admin) => admin.deleteTopics({ topics: [topic] }));
  // The brokers hear of it a moment after the controller, and before they hear of a topic that is made later.
  const marker = `${topic}.deleted-${randomUUID()}`;
  await client.ensureTopics([{ name: marker, partitions: 1 }]);
}

/** Copies as MirrorMaker does: to the same partition with the same timestamp, and at whatever offset comes next. */
export async function mirror(
  records: readonly KafkaRecord[],
  brokers: string[],
  topic: string,
): Promise<void> {
  const producer = rawKafka(brokers).producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await producer.connect();
  try {
    for (let start = 0; start < records.length; start += 1000) {
      const messages = records
        .slice(start, start + 1000)
        .map(({ partition, key, value, headers, timestamp }) => ({
          partition,
          key,
          value,
          headers: headers as Record<string, Buffer>,
          timestamp: String(timestamp),
        }));
      await producer.send({ topic, messages });
    }
  } finally {
    await producer.disconnect();
  }
}

export async function totalLag(client: KafkaClient): Promise<number> {
  const lags = await groupLag(
    client,
    eventTopics(client.settings).map(({ name }) => name),
  );
  return lags.reduce((sum, { records }) => sum + records, 0);
}

export async function recordsOf(client: KafkaClient, topic: string): Promise<KafkaRecord[]> {
  const pages: KafkaRecord[][] = [];
  for await (const page of readTopic(client, topic)) pages.push(page);
  return pages.flat();
}

export async function publishedChanges(client: KafkaClient): Promise<ChangeRecord[]> {
  const records = await recordsOf(client, changesTopic(client.settings));
  return records.map(({ value }) => JSON.parse(String(value)));
}

/** Identifier to personId. */
export type People = Map<string, string>;

/** What a reader of the feed ends with: by the highest version of each key, or, as after compaction, by the last. */
export function foldChanges(changes: readonly ChangeRecord[], keep: 'highest' | 'last'): People {
  const latest = new Map<string, ChangeRecord>();
  for (const change of changes) {
    if (keep === 'last' || change.version > (latest.get(change.key)?.version ?? -1))
      latest.set(change.key, change);
  }
  const present = [...latest.values()].filter(({ identifier }) => identifier !== null);
  return new Map(present.map(({ identifier, personId }) => [identifier!, personId!]));
}

/** The output of `export` or `resolve`, where no identifier needs quoting. */
export function parsePeople(csv: string): People {
  const rows = csv.trim().split(/\r?\n/).slice(1);
  return new Map(rows.map((row) => row.split(',') as [string, string]));
}

/** How many identifiers the two disagree on. A failed comparison of large maps would print them whole. */
export function differences(a: People, b: People): number {
  return [...new Set([...a.keys(), ...b.keys()])].filter((id) => a.get(id) !== b.get(id)).length;
}

/** The sum of a metric's series whose labels contain `labels`. */
export async function metric(url: string, name: string, labels = ''): Promise<number> {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  return lines
    .filter((line) => (line.startsWith(`${name} `) || line.startsWith(`${name}{`)) && line.includes(labels))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
