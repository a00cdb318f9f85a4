import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type RegistryServer, startSchemaRegistry } from '../../../../scripts/stack/schema-registry.js';
import type { KafkaClient } from '../../../../src/connectors/kafka/client/client.js';
import { waitingLetters } from '../../../../src/connectors/kafka/dead-letter-box.js';
import { SCHEMA_ID_HEADER } from '../../../../src/connectors/kafka/registry/framing.js';
import { checkSchemaRegistry } from '../../../../src/runtime/features/schema-registry.js';
import { storeOf } from '../../../../src/runtime/graph.js';
import { configFile, runCli, scratchDir, spawnServer } from '../../../support/cli.js';
import type { TestServer } from '../../../support/server.js';
import { doctor } from '../../../runtime/doctor/support.js';
import { kafkaFixture, logins } from '../service.js';
import { totalLag, withAdmin } from '../support.js';
import { IMPRESSIONS, LOGIN, SCHEMAS, TIME } from './confluent-records.js';
import { listen } from './listen.js';
import { avroWriter, framed, register } from './producer.js';

const ALL_ROLES = { server: { roles: ['consumer', 'api', 'reports'] } };

let registry: RegistryServer;

beforeAll(async () => {
  registry = await startSchemaRegistry();
  for (const [subject, schema] of Object.entries(SCHEMAS)) await register(registry.url, subject, schema);
});
afterAll(() => registry?.stop());

/** An impression in Avro, under a schema that is new with each `name`. */
async function impression(name: string, user: string): Promise<Buffer> {
  const fields = ['user', 'cookie', 'action'].map((name) => ({ name, type: 'string' }));
  const write = await avroWriter(registry.url, name.replaceAll('-', '_'), fields);
  return write({ user, cookie: `of-${user}`, action: 'impression' });
}

/** Passes requests on to the registry, unless it is told to answer them itself. */
async function gateway() {
  const state: { status?: number; lookUps: number } = { lookUps: 0 };
  const url = await listen(async (request, response) => {
    if (state.status) return response.writeHead(state.status).end();
    if (request.url!.startsWith('/schemas/ids/')) state.lookUps++;
    const answer = await fetch(registry.url + request.url);
    response.writeHead(answer.status).end(await answer.text());
  });
  return Object.assign(state, { url });
}

async function reasons(client: KafkaClient): Promise<string[]> {
  const found: string[] = [];
  for await (const page of waitingLetters(client)) found.push(...page.map(({ reason }) => reason));
  return found;
}

const impressionsAt = (server: TestServer) =>
  expect.poll(async () => (await server.get('/reports/reach')).body.impressions);

describe('records with a schema', () => {
  it("from Confluent's serializers reach the graph, the reports and a profile", async () => {
    const { topic, kafka, client, serve, send, consumed } = kafkaFixture((topic) => ({
      schemaRegistry: { url: registry.url },
      topics: [
        { name: `${topic}-shop`, map: { 'who.user_id': 'user', 'who.visitor_id': 'cookie', at: 'time' } },
      ],
    }));
    const server = await serve(ALL_ROLES);
    const plain = { ids: { user: 'plain', cookie: 'of-plain' }, time: TIME, action: 'impression' };
    await send([...Object.values(IMPRESSIONS), plain]);
    await send([LOGIN.prefixed], `${topic}-shop`);
    await consumed();

    expect(await reasons(client)).toEqual([]);
    const store = await storeOf(server.context);
    for (const user of [...Object.keys(IMPRESSIONS), 'plain', LOGIN.user]) {
      expect((await server.get(`/person/cookie:of-${user}`)).body.size).toBe(2);
      const [link] = await store.linksOf([`user:${user}`]);
      expect(Object.values(link!.sources)).toMatchObject([{ last: Date.parse(TIME) }]);
    }
    await impressionsAt(server).toBe(4);
    const profile = await runCli(['profile', '--topic', topic, '--json', '--config', configFile({ kafka })]);
    expect(JSON.parse(profile.stdout)).toMatchObject({ records: 4, asGiven: { accepted: 4 } });
  });

  it('are dead letters while their schema is missing, and count once when replayed', async () => {
    const { topic, kafka, client, serve, send, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const [prefixed, other] = [await impression(topic, 'a'), await impression(topic, 'b')];
    const nextId = prefixed.readInt32BE(1) + 1;
    const first = await serve(ALL_ROLES);
    await send([prefixed]);
    await client.publish(topic, [
      { value: other.subarray(5), headers: { [SCHEMA_ID_HEADER]: other.subarray(0, 5) } },
    ]);
    await consumed();
    await first.close();
    const withRegistry = { ...kafka, schemaRegistry: { url: registry.url } };
    const command = async (kafka: object, ...args: string[]) =>
      JSON.parse(
        (await runCli(['dead-letters', ...args, '--config', configFile({ kafka, data: first.data })])).stdout,
      );
    expect((await command(kafka)).reasons).toMatchObject([
      { count: 2, example: { detail: expect.stringContaining('KAFKA_SCHEMA_REGISTRY_URL') } },
    ]);

    const server = await serve({ ...ALL_ROLES, data: first.data, kafka: withRegistry });
    const early = framed(nextId, (await impression(topic, 'c')).subarray(5));
    await send([early, prefixed.subarray(0, -1), Buffer.alloc(20, 1), framed(2 ** 32 - 1), ...logins(1)]);
    await consumed();
    expect((await reasons(client)).slice(2)).toEqual([
      'unknown_schema',
      'invalid_record',
      'unknown_schema',
      'unknown_schema',
    ]);
    expect((await impression(`${topic}-later`, 'c')).equals(early)).toBe(true);
    expect(await command(withRegistry, 'replay')).toEqual({
      replayed: 3,
      kept: 3,
      reasons: { invalid_record: 1, unknown_schema: 2 },
    });
    await send([await impression(topic, 'last')]);
    await consumed();
    for (const user of ['a', 'b', 'c']) expect((await server.get(`/person/user:${user}`)).body.size).toBe(2);
    await impressionsAt(server).toBe(4);
  });

  it('wait through an outage of the registry, while the consumer stays in its group', async () => {
    const front = await gateway();
    const { brokers, topic, kafka, client, serve, send, consumed } = kafkaFixture(() => ({
      partitions: 1,
      sessionTimeout: '4s',
      schemaRegistry: { url: front.url },
    }));
    const server = await serve(ALL_ROLES);
    const members = () =>
      withAdmin(brokers, async (admin) => (await admin.describeGroups([kafka.groupId])).groups[0]!.members);
    const before = await members();
    const record = await impression(topic, 'a');
    front.status = 503;
    await send([record, ...logins(1)]);
    await expect.poll(async () => (await server.get('/readyz')).text).toMatch(/consumer.*schema_registry/);
    // As a gateway answers while nothing is behind it.
    front.status = 404;
    await sleep(5000);
    expect([await totalLag(client), await members()]).toEqual([2, before]);
    expect((await server.get('/healthz')).status).toBe(200);

    delete front.status;
    await consumed();
    await impressionsAt(server).toBe(1);
    expect([(await server.get('/readyz')).status, await reasons(client)]).toEqual([200, []]);
    await checkSchemaRegistry(server.context);
  });

  it('are read behind a flood of unknown IDs, which costs the registry few requests', async () => {
    const front = await gateway();
    const { topic, client, serve, send, consumed, createTopics } = kafkaFixture(() => ({
      partitions: 1,
      schemaRegistry: { url: front.url },
    }));
    await createTopics();
    const flood = Array.from({ length: 5000 }, (_, n) => framed(2 ** 24 + n, 'noise'));
    await send([...flood, await impression(topic, 'a')]);
    const server = await serve(ALL_ROLES);
    await consumed();
    await impressionsAt(server).toBe(1);
    expect((await server.get('/person/user:a')).body.size).toBe(2);
    expect(await reasons(client)).toHaveLength(5000);
    expect(front.lookUps).toBeLessThan(300);
  });

  it('are not passed over by an activity log that has no registry, when a consumer has stored them', async () => {
    const { topic, kafka, serve, send, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const withRegistry = { schemaRegistry: { url: registry.url } };
    const consumer = await serve({ kafka: withRegistry });
    await send([await impression(topic, 'a')]);
    await consumed();
    await consumer.close();

    const config = configFile({ kafka, data: consumer.data });
    const reports = await spawnServer(['--config', config, '--role', 'reports']);
    expect(await reports.exited).toBe(1);
    expect(reports.output.stderr).toContain('KAFKA_SCHEMA_REGISTRY_URL for the reports role');
    await impressionsAt(await serve({ ...ALL_ROLES, data: consumer.data, kafka: withRegistry })).toBe(1);
  });

  it('stay in the topic when the registry refuses the login, or its URL is wrong', async () => {
    const front = await gateway();
    const { topic, kafka, client, send, createTopics } = kafkaFixture(() => ({ partitions: 1 }));
    await createTopics();
    const config = configFile({ kafka, data: join(scratchDir(), 'data') });
    const env = { KAFKA_SCHEMA_REGISTRY_URL: front.url };
    const server = await spawnServer(['--config', config, '--role', 'consumer'], { env });
    onTestFinished(() => void server.process.kill('SIGKILL'));
    await expect.poll(async () => (await fetch(`${server.url}/readyz`)).status).toBe(200);
    front.status = 401;
    await send([await impression(topic, 'a')]);
    expect(await server.exited).toBe(1);
    expect(server.output.stderr).toContain('refused the login');
    expect([await totalLag(client), await reasons(client)]).toEqual([1, []]);

    const wrongPath = { KAFKA_SCHEMA_REGISTRY_URL: new URL(registry.url).origin };
    expect(await runCli(['profile', '--topic', topic, '--config', config], { env: wrongPath })).toMatchObject(
      {
        code: 1,
        stderr: expect.stringContaining('/apis/ccompat/v6'),
      },
    );
  });
});

it('`doctor` tells the registry from a path that leads to none', async () => {
  const problemsAt = async (url: string) => {
    const config = configFile({ kafka: { ...kafkaFixture().kafka, schemaRegistry: { url } } });
    const { checks, problems } = await doctor(['--config', config]);
    expect(checks).toContain('schema_registry');
    return problems.filter((problem) => problem.includes('schema_registry:'));
  };
  expect(await problemsAt(registry.url)).toEqual([]);
  expect(await problemsAt(new URL(registry.url).origin)).toEqual([
    expect.stringMatching(/^error schema_registry: .* doesn't answer as a schema registry does/),
  ]);
});
