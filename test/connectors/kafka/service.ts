import { createRequire } from 'node:module';
import { expect, onTestFinished, vi } from 'vitest';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';
import { startTestServer } from '../../support/server.js';
import { freshTopics } from '../../support/stack.js';
import { kafkaClient, totalLag } from './support.js';

/** Fresh topics, a client, and a way to run the service on them in this process, with the embedded store. */
export function kafkaFixture(extra: (topic: string) => object = () => ({})) {
  const { brokers, topic, groupId } = freshTopics();
  const kafka = { brokers, topic, groupId, partitions: 2, ...extra(topic) };
  const client = kafkaClient(kafka);
  onTestFinished(() => client.close());

  async function serve(settings: { kafka?: object; [section: string]: unknown } = {}) {
    const roles = ['consumer', 'api'];
    const server = await startTestServer({
      server: { roles },
      ...settings,
      kafka: { ...kafka, ...settings.kafka },
    });
    onTestFinished(() => server.close());
    await expect.poll(async () => (await server.get('/readyz')).status).toBe(200);
    return server;
  }

  return {
    brokers,
    topic,
    kafka,
    client,
    serve,
    createTopics: () => client.ensureTopics(topicPlans(client.settings)),
    send: (values: (object | string | Buffer | null)[], to = topic) =>
      client.publish(
        to,
        values.map((value) => ({
          value:
            value === null || typeof value === 'string' || Buffer.isBuffer(value)
              ? value
              : JSON.stringify(value),
        })),
      ),
    consumed: () => expect.poll(() => totalLag(client), { interval: 50 }).toBe(0),
  };
}

/** Has every connection in this process take the broker for one that is older than topic IDs, until the test ends. */
function hideTopicIds(): void {
  const { prototype } = createRequire(import.meta.url)('kafkajs/src/broker');
  const { apiVersions } = prototype;
  const spy = vi.spyOn(prototype, 'apiVersions').mockImplementation(async function (this: unknown) {
    const metadata = 3;
    return { ...(await apiVersions.call(this)), [metadata]: { minVersion: 0, maxVersion: 9 } };
  });
  onTestFinished(() => spy.mockRestore());
}

export const BROKERS = [
  { name: 'a broker with topic IDs', use: () => {} },
  { name: 'a broker with none', use: hideTopicIds },
];

/** `count` people of a login and a cookie each. */
export function logins(count: number, prefix = '') {
  return Array.from({ length: count }, (_, n) => ({
    ids: { user: `${prefix}${n}u`, cookie: `${prefix}${n}c` },
  }));
}
