import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { startKafka } from '../../../scripts/stack/kafka.js';
import { noStats } from '../../../src/identity/plan/commit.js';
import { missing } from '../../support/tools.js';
import { logins } from './service.js';
import { consumerOf, kafkaClient, rawKafka, totalLag, withAdmin } from './support.js';

describe.skipIf(launchObstacle() && missing('Java, to start brokers'))('on two brokers', () => {
  let first;
  let second;
  beforeAll(async () => {
    first = await startKafka();
    second = await startKafka({ joins: first });
  });
  afterAll(async () => {
    await second?.stop();
    await first?.stop();
  });

  it.each([
    { backlog: 'several fetches', events: 30_000 },
    { backlog: 'one fetch', events: 6000 },
  ])(
    "writes and commits one broker's backlog of $backlog when the other's partition moves",
    async ({ events }) => {
      const topic = `events-${events}`;
      const brokers = [first.broker, second.broker];
      const onBrokers = (...ids: number[]) => ids.map((id, partition) => ({ partition, replicas: [id] }));
      await withAdmin(brokers, (admin) =>
        admin.createTopics({
          topics: [{ topic, replicaAssignment: onBrokers(1, 2) }],
          waitForLeaders: false,
        }),
      );
      const client = kafkaClient({ brokers, topic, groupId: topic, batchSize: 1000 });
      onTestFinished(() => client.close());
      await expect.poll(() => client.extents([topic]), { timeout: 30_000 }).toHaveLength(2);
      const producer = rawKafka(brokers).producer();
      await producer.connect();
      for (const part of ['a', 'b', 'c']) {
        const messages = logins(events / 3, part).map((event) => ({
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
      expect(written.size).toBe(events);
    },
  );
});
