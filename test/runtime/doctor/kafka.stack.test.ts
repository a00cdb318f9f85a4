import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../scripts/stack/ports.js';
import { secureListeners } from '../../../scripts/stack/test-servers.js';
import { onGroup, onTopic } from '../../../src/connectors/kafka/right.js';
import { neededRights } from '../../../src/connectors/kafka/rights.js';
import { changesTopic } from '../../../src/connectors/kafka/settings.js';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';
import { kafkaFixture } from '../../connectors/kafka/service.js';
import { withAdmin } from '../../connectors/kafka/support.js';
import { tokenFixture } from '../../connectors/kafka/token-fixture.js';
import { configFile } from '../../support/cli.js';
import { KafkaProxy } from '../../support/kafka-proxy.js';
import { missing } from '../../support/tools.js';
import { doctor } from './support.js';

async function problemsOf(kafka: object, ...args: string[]): Promise<string[]> {
  const { problems } = await doctor(['--config', configFile({ kafka }), ...args]);
  return problems.filter((problem) => /^\w+ kafka/.test(problem));
}

it('creates no topic and no group, and names a change topic that is not compacted', async () => {
  const { kafka, brokers, topic, client } = kafkaFixture();
  const absent = await problemsOf(kafka);
  expect(absent).toEqual(Array(3).fill(expect.stringMatching(/^warning kafka_topics: .* does not exist/)));
  const names = await withAdmin(brokers, async (admin) => [
    ...(await admin.listTopics()),
    ...(await admin.listGroups()).groups.map(({ groupId }) => groupId),
  ]);
  expect(names.filter((name) => name.startsWith(topic))).toEqual([]);

  const changes = changesTopic(client.settings);
  await client.ensureTopics(
    topicPlans(client.settings).map((plan) => (plan.name === changes ? { ...plan, config: {} } : plan)),
  );
  expect(await problemsOf(kafka)).toEqual([
    expect.stringMatching(
      /^error kafka_topics: .*\.changes: cleanup.policy is delete.* -> Set cleanup.policy=compact/,
    ),
  ]);
  expect(await problemsOf(kafka, '--role', 'api')).toEqual([]);
});

it('tells a broker that is down from one that advertises a wrong address', async () => {
  const { kafka, brokers } = kafkaFixture();
  const closed = await freePort();
  expect(await problemsOf({ ...kafka, brokers: [`127.0.0.1:${closed}`] })).toEqual([
    expect.stringMatching(/^error kafka: .*ECONNREFUSED.* -> Check that Kafka is running/),
  ]);

  const port = Number(brokers[0]!.split(':')[1]);
  const proxy = new KafkaProxy(port);
  onTestFinished(() => proxy.close());
  const advertised = Buffer.concat([Buffer.from('127.0.0.1'), Buffer.from([0, 0, port >> 8, port & 0xff])]);
  proxy.damage = (response) => {
    const at = response.indexOf(advertised);
    if (at >= 0) response.writeUInt16BE(closed, at + advertised.length - 2);
  };
  const address = new URL(await proxy.listen()).host;
  expect(await problemsOf({ ...kafka, brokers: [address] })).toEqual([
    expect.stringMatching(
      `^error kafka: A broker gives its address as 127.0.0.1:${closed},.*advertised.listeners`,
    ),
  ]);
});

it.skipIf(!secureListeners() && missing('a broker with ACLs'))(
  'names each right that the roles lack, and a login that is refused',
  async () => {
    const { kafka, acls, client, createTopics } = await tokenFixture();
    const { settings } = client;
    await createTopics();
    const needed = neededRights(settings, ['consumer', 'api', 'reports']);
    await acls.grant(...needed, ...topicPlans(settings).map(({ name }) => onTopic('DescribeConfigs', name)));
    expect(await problemsOf(kafka)).toEqual([]);

    await acls.withdraw(onGroup('Read', settings.groupId));
    expect(await problemsOf(kafka)).toEqual([
      expect.stringMatching(`^error kafka_rights: .* -> Run .*--operation Read --group ${settings.groupId}`),
    ]);
    expect(await problemsOf(kafka, '--role', 'api')).toEqual([]);

    const refused = await problemsOf({ ...kafka, sasl: { ...kafka.sasl, clientSecret: 'not-the-secret' } });
    expect(refused).toEqual([expect.stringMatching(/^error kafka: .*refused/)]);
    expect(refused[0]).not.toContain('not-the-secret');
  },
);
