import { setTimeout as sleep } from 'node:timers/promises';
import { startKafka } from '../../scripts/stack/kafka.js';
import { MAX_UNPACKED_BYTES } from '../../src/connectors/kafka/client/unpack.js';
import { until } from '../chaos/until.js';
import { kafkaClient, totalLag } from '../connectors/kafka/support.js';
import { spawnServer } from '../support/cli.js';
import { ONE_RECORD_BATCHES, startJavaClient } from '../support/java-client.js';
import { freshTopics } from '../support/stack.js';
import { type Bench, seconds } from './harness.js';
import { Workload } from './workload.js';

const PROBE_EVERY_MS = 20;
const ROOMY = { 'max.request.size': 2 * MAX_UNPACKED_BYTES, 'buffer.memory': 2 * MAX_UNPACKED_BYTES };

/** Backlogs from Java's producer into the embedded store: one-record batches, and the largest that are unpacked. */
export default async function (bench: Bench): Promise<void> {
  const kafka = await startKafka({
    tune: 'throughput',
    heap: '2g',
    config: { 'message.max.bytes': 2 ** 24 },
  });
  bench.defer(() => kafka.stop());
  const brokers = [kafka.broker];
  const java = await startJavaClient(brokers);
  bench.defer(() => java.close());

  async function newTopic(): Promise<string> {
    const { topic } = freshTopics({ brokers: kafka.broker });
    const client = kafkaClient({ brokers, topic });
    await client.ensureTopics([{ name: topic, partitions: 1 }]).finally(() => client.close());
    return topic;
  }

  /** From the moment that a new server listens until its group has no lag. */
  async function drain(topic: string): Promise<{ seconds: number; slowest: number }> {
    const { groupId, env } = freshTopics({ brokers: kafka.broker });
    const client = kafkaClient({ brokers, topic, groupId });
    await until('the group has a coordinator', async () => (await totalLag(client)) > 0);
    const server = await spawnServer(['--data', bench.scratch()], { env: { ...env, KAFKA_TOPIC: topic } });
    let isDrained = false;
    let slowest = 0;
    const probing = (async () => {
      for (; !isDrained; await sleep(PROBE_EVERY_MS))
        slowest = Math.max(slowest, await seconds(async () => (await fetch(`${server.url}/healthz`)).text()));
    })();
    const time = await seconds(() => until('it is drained', async () => (await totalLag(client)) === 0, 50));
    isDrained = true;
    await probing;
    await Promise.all([server.stop(), client.close()]);
    return { seconds: time, slowest };
  }

  const records = [...new Workload(bench.scaled(40_000))].map((event) => ({ value: JSON.stringify(event) }));
  const topics = { zstd: await newTopic(), lz4: await newTopic() };
  for (const [codec, topic] of Object.entries(topics))
    await java.send({ ...ONE_RECORD_BATCHES, 'compression.type': codec }, topic, records);
  const { zstd, lz4 } = await bench.sideBySide({
    zstd: () => drain(topics.zstd),
    lz4: () => drain(topics.lz4),
  });
  const [product, baseline] = [zstd, lz4].map((samples) => samples.map((sample) => sample.seconds));
  bench.ratio('one-record zstd batches, against lz4', { product, baseline, unit: 's' }, { atMost: 2 });
  bench.figure('  the slowest /healthz', Math.max(...zstd.map(({ slowest }) => slowest)), 's', { atMost: 1 });

  for (const codec of ['gzip', 'snappy', 'lz4', 'zstd']) {
    const topic = await newTopic();
    for (const bytes of [MAX_UNPACKED_BYTES - 1000, MAX_UNPACKED_BYTES + 1000])
      await java.send({ ...ROOMY, 'compression.type': codec }, topic, [{ value: 'text', repeat: bytes / 4 }]);
    const { slowest } = await drain(topic);
    bench.figure(`the slowest /healthz over ${codec} batches of 128 MiB`, slowest, 's', { atMost: 1 });
  }
}
