import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import kafkajs, { type Admin, type Producer } from 'kafkajs';
import { startKafka } from '../../../scripts/stack/kafka.js';
import { startNeo4j } from '../../../scripts/stack/neo4j.js';
import { publishedCursor } from '../../../src/connectors/kafka/relay-lease.js';
import { openStore } from '../../../src/graph/store/open.js';
import type { Store } from '../../../src/graph/store/store.js';
import { configFile, spawnServer } from '../../support/cli.js';
import { wipedNeo4j } from '../../support/stack.js';
import { type Bench, peakMegabytes, seconds } from '../harness.js';
import { inBatches, toObservation, type WorkloadEvent } from '../workload.js';
import { childrenOf } from './process.js';

const PARTITIONS = 6;
const POLL_MS = 200;
const GIVE_UP_MS = 60 * 60 * 1000;

export interface Topic {
  name: string;
  records: number;
  /** Whether a record's key is its first identifier, as with `POST /events`. */
  keyed: boolean;
}

export type Group = Awaited<ReturnType<StreamRig['freshGroup']>>;

interface ProductRun {
  consumers?: number;
  batchSize?: number;
  /** Goes on with this group and the graph that it left. Without it, Neo4j is emptied first. */
  after?: Group;
}

export interface ProductCost {
  rate: number;
  /** Until the first batch is stored. */
  firstSeconds: number;
  megabytes: number;
}

/** Real Kafka and Neo4j for a whole benchmark, so that product and baseline meet the same warm JVMs. */
export class StreamRig {
  private constructor(
    private readonly uri: string,
    private readonly broker: string,
    private readonly admin: Admin,
    private readonly producer: Producer,
  ) {}

  static async start(bench: Bench): Promise<StreamRig> {
    const neo4j = await startNeo4j({ heap: '3g', pageCache: '3g', tune: 'throughput' });
    bench.defer(() => neo4j.stop());
    const kafka = await startKafka({ tune: 'throughput' });
    bench.defer(() => kafka.stop());
    const client = new kafkajs.Kafka({ brokers: [kafka.broker], logLevel: kafkajs.logLevel.NOTHING });
    const admin = client.admin();
    const producer = client.producer({
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      retry: { retries: 10 },
    });
    await Promise.all([admin.connect(), producer.connect()]);
    bench.defer(() => Promise.all([admin.disconnect(), producer.disconnect()]));
    return new StreamRig(neo4j.uri, kafka.broker, admin, producer);
  }

  async topicOf(events: Iterable<WorkloadEvent> = [], { keyed = false } = {}): Promise<Topic> {
    const topic = { name: `bench-${randomUUID()}`, records: 0, keyed };
    await this.admin.createTopics({
      topics: [{ topic: topic.name, numPartitions: PARTITIONS }],
      waitForLeaders: false,
    });
    await until(() => this.admin.fetchTopicOffsets(topic.name).then(Boolean, () => false));
    for (const batch of inBatches(events, 6000)) await this.produce(topic, batch);
    return topic;
  }

  /** With no key, events are dealt out in turn, so that each person's are spread over all partitions. */
  async produce(topic: Topic, events: readonly WorkloadEvent[]): Promise<void> {
    const messages = events.map((event, place) => ({
      value: JSON.stringify(event),
      ...(topic.keyed
        ? { key: toObservation(event).identifiers[0] }
        : { partition: (topic.records + place) % PARTITIONS }),
    }));
    topic.records += events.length;
    await this.producer.send({ topic: topic.name, messages });
  }

  /** An empty Neo4j and a consumer group that has read nothing, as environment variables. */
  async freshGroup(topic: Topic) {
    const { env } = await wipedNeo4j({ uri: this.uri });
    return { ...env, KAFKA_BROKERS: this.broker, KAFKA_TOPIC: topic.name, KAFKA_GROUP_ID: randomUUID() };
  }

  /** Resolves once the group has committed that many records. */
  consumed(topic: Topic, group: Group, records = topic.records): Promise<void> {
    return until(async () => {
      const [offsets] = await this.admin
        .fetchOffsets({ groupId: group.KAFKA_GROUP_ID, topics: [topic.name] })
        .catch(() => []);
      const partitions = offsets?.partitions ?? [];
      return partitions.reduce((sum, { offset }) => sum + Math.max(0, Number(offset)), 0) >= records;
    });
  }

  /** From starting the process to the last committed offset. Without `after`, Neo4j is emptied first. */
  async plainRate(topic: Topic, after?: Group): Promise<{ rate: number }> {
    // The plain writer does not leave its group, so the next one would wait for its session to end.
    const group = after
      ? { ...after, KAFKA_TOPIC: topic.name, KAFKA_GROUP_ID: randomUUID() }
      : await this.freshGroup(topic);
    const writer = startPlainWriter(group);
    const time = await seconds(() => this.consumed(topic, group)).finally(writer.stop);
    return { rate: topic.records / time };
  }

  /** From starting the processes until every offset is committed and the whole change feed is in its topic. */
  async productRate(
    topic: Topic,
    { consumers = 1, batchSize, after }: ProductRun = {},
  ): Promise<ProductCost> {
    const group = after ?? (await this.freshGroup(topic));
    const config = configFile({ kafka: { topics: [topic.name], batchSize } });
    const store = await openStore({ location: { kind: 'neo4j', uri: this.uri } });
    const start = performance.now();
    const starting = Array.from({ length: consumers }, () =>
      spawnServer(['--role', 'consumer', '--config', config], { env: group }),
    );
    try {
      const servers = await Promise.all(starting);
      await this.consumed(topic, group, 1);
      const firstSeconds = (performance.now() - start) / 1000;
      await this.consumed(topic, group);
      const time = ((await this.publishedAt(store, `${group.KAFKA_TOPIC}.changes`)) - start) / 1000;
      // A consumer is its server and the commit worker.
      const peaks = servers.map(({ process: { pid } }) =>
        [pid!, ...childrenOf(pid!)].reduce((sum, each) => sum + peakMegabytes(each), 0),
      );
      return { rate: topic.records / time, firstSeconds, megabytes: Math.max(...peaks) };
    } finally {
      await Promise.all([store.backend.close(), ...starting.map(async (server) => (await server).stop())]);
    }
  }

  /** When the topic last grew. Only the relay's cursor shows that it is complete, and that is saved seconds later. */
  private async publishedAt(store: Store, topic: string): Promise<number> {
    const head = await store.backend.feedHead();
    let seen = { records: -1, at: 0 };
    await until(async () => {
      const isComplete = (await publishedCursor(store.backend, topic)) === head;
      const ends = await this.admin.fetchTopicOffsets(topic);
      const records = ends.reduce((sum, { high }) => sum + Number(high), 0);
      if (records > seen.records) seen = { records, at: performance.now() };
      return isComplete;
    });
    return seen.at;
  }
}

/** Stopping it gives each record's milliseconds from produce to commit. */
export function startPlainWriter(group: Group): { stop: () => Promise<number[]> } {
  const script = fileURLToPath(new URL('plain-writer.ts', import.meta.url));
  const child = spawn(process.execPath, ['--import', 'tsx', script], {
    env: { ...process.env, ...group },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const output = text(child.stdout);
  return {
    async stop() {
      child.kill();
      return JSON.parse(await output) as number[];
    },
  };
}

async function until(isDone: () => Promise<boolean>): Promise<void> {
  const deadline = Date.now() + GIVE_UP_MS;
  while (!(await isDone())) {
    if (Date.now() > deadline) throw new Error('gave up waiting');
    await sleep(POLL_MS);
  }
}
