import kafkajs from 'kafkajs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { type KafkaServer, startKafka } from '../../../scripts/stack/kafka.js';
import type { KafkaClient } from '../../../src/connectors/kafka/client/client.js';
import { replay, waitingLetters } from '../../../src/connectors/kafka/dead-letter-box.js';
import { RecordReader } from '../../../src/connectors/kafka/event-records.js';
import { followEvents } from '../../../src/connectors/kafka/follow-events.js';
import { SchemaCache } from '../../../src/connectors/kafka/registry/schemas.js';
import { changesTopic, deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { topicFindings } from '../../../src/connectors/kafka/topic-findings.js';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';
import { EventReader } from '../../../src/events/reader.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { parseRules, RuleBook } from '../../../src/identity/rules.js';
import { retryOutage } from '../../../src/support/retry.js';
import { configFile, scratchDir, spawnServer } from '../../support/cli.js';
import type { TestServer } from '../../support/server.js';
import { missing } from '../../support/tools.js';
import { BROKERS, kafkaFixture, logins } from './service.js';
import {
  consumerOf,
  deleteTopic,
  foldChanges,
  kafkaClient,
  mirror,
  publishedChanges,
  recordsOf,
  totalLag,
  withAdmin,
} from './support.js';

const ROLES = { server: { roles: ['consumer', 'api', 'reports'] }, log: { level: 'silent' } };
const reader = new EventReader(new RuleBook(parseRules()), parseIngestSettings());

/** With no id and a time of their own, so that only their records tell two sets of them apart. */
function impressions(count: number, prefix = '') {
  return logins(count, prefix).map((event) => ({ ...event, action: 'impression', time: '2026-01-02' }));
}

function fixture(partitions = 1) {
  const kafka = kafkaFixture(() => ({ partitions }));
  async function remake() {
    await deleteTopic(kafka.client, kafka.topic);
    await kafka.createTopics();
  }
  return { ...kafka, remake };
}

/** What the log holds once it is at the end of the topic, and counts at least `least` impressions. */
async function settled(server: TestServer, client: KafkaClient, least: number) {
  const { topic } = client.settings;
  const ends = (await client.extents([topic])).map(({ partition, end }) => ({
    topic,
    partition,
    offset: end,
  }));
  const status = async () => (await server.get('/reports/activity')).body;
  await expect.poll(async () => (await status()).events).toBeGreaterThanOrEqual(least);
  await expect.poll(async () => (await status()).offsets).toEqual(expect.arrayContaining(ends));
  return { impressions: (await server.get('/reports/reach')).body.impressions, gaps: (await status()).gaps };
}

async function lettersOf(client: KafkaClient) {
  const letters = [];
  for await (const page of waitingLetters(client)) letters.push(...page);
  return letters.map(({ value }) => String(value).trim());
}

describe.each(BROKERS)('a topic that is made again, on $name,', ({ use }) => {
  it('is read whole, longer or shorter, whether the service was stopped or ran', async () => {
    use();
    const { topic, client, serve, send, remake, consumed } = fixture();
    const settings = { ...ROLES, data: scratchDir() };
    let server = await serve(settings);
    await send(impressions(50));
    expect(await settled(server, client, 50)).toEqual({ impressions: 50, gaps: [] });

    let total = 50;
    const gaps = [];
    for (const [state, former, events] of [
      ['stopped', 50, impressions(80)],
      ['running', 80, impressions(20, 'a')],
      ['running', 20, impressions(30, 'b')],
      ['stopped', 30, impressions(10, 'c')],
    ] as const) {
      await consumed();
      if (state === 'stopped') await server.close();
      await remake();
      await send(events);
      if (state === 'stopped') server = await serve(settings);
      total += events.length;
      gaps.push({ topic, partition: 0, expected: former, found: 0, cause: 'replaced' });
      expect(await settled(server, client, total)).toMatchObject({ impressions: total, gaps });
      await expect
        .poll(async () => (await server.get(`/person/user:${events[0]!.ids.user}`)).status)
        .toBe(200);
    }
  });

  it.each([3, 5])(
    'is noticed between two fetches that see no error, with %i records after 3',
    async (count) => {
      use();
      const { client, createTopics, send, remake } = fixture();
      await createTopics();
      await send(logins(3));
      const pages = followEvents(
        client,
        new RecordReader(reader, client.settings),
        [],
        AbortSignal.timeout(60_000),
      );
      expect((await pages.next()).value.events).toHaveLength(3);
      await remake();
      await send(logins(count, 'new'));
      let read = 0;
      for await (const { events } of pages) if ((read += events.length) > 0) break;
      expect(read).toBe(count);
    },
  );

  it("gets no offset of the former topic's from a consumer that was in the middle of a batch", async () => {
    use();
    const { client, createTopics, send, remake, consumed } = fixture();
    await createTopics();
    await send(logins(50));
    const stored = new Set<string>();
    let replacing: Promise<void> | undefined;
    const consumer = await consumerOf(client, async (observations) => {
      await (replacing ??= remake().then(() => send(logins(80, 'new'))));
      for (const { identifiers } of observations) stored.add(identifiers[0]!);
    });
    const stopping = new AbortController();
    const { signal } = stopping;
    const running = retryOutage(() => consumer.run(signal), { signal, maxDelayMs: 200 });
    onTestFinished(() => (stopping.abort(), running));
    await expect.poll(() => stored.size).toBeGreaterThan(0);
    await consumed();
    expect(stored.size).toBe(130);
  });
});

describe('dead letters at one offset of two topics', () => {
  it('are each shown, replayed and counted', async () => {
    const { client, serve, send, remake, consumed } = fixture();
    const server = await serve({ ...ROLES, ingest: { maxRecordBytes: 2000 } });
    const [event] = impressions(1).map((event) => JSON.stringify(event));
    const noSchemas = new SchemaCache(null, 2 ** 20);
    const lenient = new RecordReader(reader, client.settings);
    await send([event + ' '.repeat(3000), '{first']);
    await consumed();
    await server.close();
    expect(await replay(client, lenient, noSchemas, {})).toMatchObject({ replayed: 1, kept: 1 });

    const again = await serve({ ...ROLES, data: server.data });
    await settled(again, client, 1);
    await consumed();
    await again.close();
    await remake();
    const strict = await serve({ ...ROLES, data: server.data, ingest: { maxRecordBytes: 2000 } });
    await send([event + ' '.repeat(3000), '{second']);
    await consumed();
    await strict.close();
    expect(await lettersOf(client)).toEqual(['{first', event, '{second']);
    expect(await replay(client, lenient, noSchemas, {})).toMatchObject({ replayed: 1, kept: 2 });
    const last = await serve({ ...ROLES, data: server.data });
    expect((await settled(last, client, 2)).impressions).toBe(2);
  });

  it("leave out what an earlier version replayed, but not a later topic's letter with its key", async () => {
    const { topic, client, serve, send, remake, consumed, createTopics } = fixture();
    await createTopics();
    await send(['{former']);
    const [{ timestamp }] = (await recordsOf(client, topic)) as [{ timestamp: number }];
    const place = { topic, partition: '0', offset: '0', timestamp: String(timestamp) };
    const headers = (fields: object) =>
      Object.fromEntries(
        Object.entries({ format: '1', ...fields }).map(([name, text]) => [`devicegraph-${name}`, text]),
      );
    const key = `${topic}/0/0`;
    await client.publish(deadLetterTopic({ topic }), [
      { key, value: '{former', headers: headers({ reason: 'invalid_json', ...place }) },
      { key, value: null, headers: headers({ replayed: '1' }) },
    ]);
    await serve();
    await consumed();
    await remake();
    await send(['{later']);
    await expect.poll(() => recordsOf(client, deadLetterTopic({ topic }))).toHaveLength(4);
    expect(await lettersOf(client)).toEqual(['{later']);
  });
});

describe.skipIf(launchObstacle() && missing('a second cluster'))('on another cluster', () => {
  let other: KafkaServer;
  beforeAll(async () => {
    other = await startKafka({
      config: {
        'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
        'allow.everyone.if.no.acl.found': true,
        'log.cleaner.backoff.ms': 200,
      },
    });
  });
  afterAll(() => other.stop());

  function clientOn(kafka: object) {
    const client = kafkaClient({ ...kafka, brokers: [other.broker] });
    onTestFinished(() => client.close());
    return client;
  }

  it.each([
    { name: 'is whole', prefix: '', copied: [10, Infinity], gaps: [] },
    { name: 'has another name', prefix: 'old.', copied: [10, Infinity], gaps: [] },
    {
      name: 'had fallen behind',
      prefix: '',
      copied: [10, 40],
      gaps: [{ expected: 53, found: 0, cause: 'replaced' }],
    },
  ])('a mirror that $name counts each event once', async ({ prefix, copied, gaps }) => {
    const { topic, kafka, client, serve, send, consumed } = fixture();
    const first = await serve(ROLES);
    await send(impressions(20));
    await send(['{broken', '{broken', ...impressions(19, 'a'), ...impressions(1, 'a')]);
    await settled(first, client, 40);
    await send([...impressions(10, 'b'), { ids: { cookie: 'untimed' }, action: 'impression' }]);
    await settled(first, client, 51);
    await consumed();
    await first.close();

    const moved = clientOn({ ...kafka, topic: prefix + topic });
    const { settings } = moved;
    await moved.ensureTopics(topicPlans(settings));
    await mirror((await recordsOf(client, topic)).slice(...copied), settings.brokers, settings.topic);
    const letters = await recordsOf(client, deadLetterTopic({ topic }));
    if (!prefix) await mirror(letters, settings.brokers, deadLetterTopic(settings));
    // The same content again, in records of its own.
    await moved.publish(
      settings.topic,
      impressions(80).map((event) => ({ value: JSON.stringify(event) })),
    );

    const { brokers } = settings;
    const second = await serve({ ...ROLES, data: first.data, kafka: { brokers, topic: settings.topic } });
    expect(await settled(second, moved, 131)).toMatchObject({ impressions: 131, gaps });
    await expect.poll(() => totalLag(moved)).toBe(0);
    expect(await lettersOf(moved)).toEqual(['{broken', '{broken']);
    const identifiers = 2 * (80 + 19 + 10) + 1;
    await expect.poll(async () => foldChanges(await publishedChanges(moved), 'last').size).toBe(identifiers);
  });

  it('compaction moves no start, so the relay does not take it for a deletion', async () => {
    const client = clientOn(fixture().kafka);
    const topic = changesTopic(client.settings);
    const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0' };
    await client.ensureTopics([{ name: topic, partitions: 1, config }]);
    const oldestAfterAnother = async () => {
      await client.publish(topic, [{ key: 'one', value: 'again' }]);
      return (await recordsOf(client, topic))[0]!.offset;
    };
    await expect.poll(oldestAfterAnother).toBeGreaterThan(3);
    expect(await client.extents([topic])).toMatchObject([{ start: 0 }]);
  });

  it('the service starts on topics that are wrong or not shown, and says so', async () => {
    const kafka = { ...fixture().kafka, brokers: [other.broker] };
    const { topic } = kafka;
    const client = clientOn(kafka);
    const found = async () =>
      (await topicFindings(client, ['consumer'])).map(({ topic, level }) => `${level} ${topic}`);
    expect(await found()).toHaveLength(3);
    expect(await client.hasTopic(topic)).toBe(false);

    await client.ensureTopics([{ name: changesTopic(kafka), partitions: 1 }]);
    await client.ensureTopics(topicPlans(client.settings));
    const { AclOperationTypes: may, AclPermissionTypes: permission } = kafkajs;
    const rule = {
      resourceType: kafkajs.AclResourceTypes.TOPIC,
      resourceName: topic,
      resourcePatternType: kafkajs.ResourcePatternTypes.LITERAL,
      principal: 'User:ANONYMOUS',
      host: '*',
      permissionType: permission.ALLOW,
    };
    const acl = [may.READ, may.WRITE].map((operation) => ({ ...rule, operation }));
    await withAdmin(kafka.brokers, (admin) => admin.createAcls({ acl }));
    await expect.poll(found).toEqual([`warning ${topic}`, `error ${topic}.changes`]);

    const server = await spawnServer(['--config', configFile({ kafka })]);
    await expect.poll(async () => (await fetch(`${server.url}/readyz`)).status).toBe(200);
    await expect
      .poll(() => server.output.stderr)
      .toMatch(/"level":"error".*\.changes".*Set cleanup.policy=compact/);
    expect(server.output.stderr).toMatch(/"level":"warn".*DescribeConfigs/);
    expect(await server.stop()).toBe(0);
  });
});
