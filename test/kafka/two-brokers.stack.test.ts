import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { noStats } from '../../src/identity/plan/commit.js';
import { launchObstacle } from '../stack/jars.js';
import { startKafka } from '../stack/kafka.js';
import { missing } from '../support/tools.js';
import { logins } from './service.js';
import { consumerOf, kafkaClient, rawKafka, totalLag, withAdmin } from './support.js';

const EVENTS = 30_000;
const topic = 'events';

describe.skipIf(launchObstacle() && missing('Java, to start brokers'))('on two brokers', () => {
  it("skips nothing of one broker's backlog when the other's partition moves", async () => {
    const first = await startKafka();
    onTestFinished(() => first.stop());
    const second = await startKafka({ joins: first });
    onTestFinished(() => second.stop());
    const brokers = [first.broker, second.broker];
    const onBrokers = (...ids: number[]) => ids.map((id, partition) => ({ partition, replicas: [id] }));
    await withAdmin(brokers, (admin) =>
      admin.createTopics({ topics: [{ topic, replicaAssignment: onBrokers(1, 2) }], waitForLeaders: false }),
    );
    const client = kafkaClient({ brokers, topic, groupId: 'group', batchSize: 1000 });
    onTestFinished(() => client.close());
    await expect.poll(() => client.extents([topic]), { timeout: 30_000 }).toHaveLength(2);
    const producer = rawKafka(brokers).producer();
    await producer.connect();
    for (const part of ['a', 'b', 'c']) {
      const messages = logins(EVENTS / 3, part).map((event) => ({
        partition: 1,
        value: JSON.stringify(event),
      }));
      await producer.send({ topic, messages });
    }
    await producer.disconnect();

    // The consumer rejoins its group from the first broker's fetch, with the second's records still in its queue.
    const moveIdlePartition = async () => {
      await withAdmin(brokers, (admin) =>
        admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment: onBrokers(2) }] }),
      );
      await sleep(5000);
    };
    const written = new Set<string>();
    const stop = new AbortController();
    const consumer = await consumerOf(client, async (observations) => {
      if (written.size === 0) await moveIdlePartition();
      for (const { identifiers } of observations) written.add(identifiers[0]!);
      return noStats();
    });
    const running = consumer.run(stop.signal);
    await expect.poll(() => totalLag(client), { timeout: 60_000 }).toBe(0);
    stop.abort();
    await running;
    expect(written.size).toBe(EVENTS);
  });
});
