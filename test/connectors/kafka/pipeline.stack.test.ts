import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';
import { keyedHash } from '../../../src/identity/keys.js';
import { tracedEvents } from '../../chaos/events.js';
import { configFile, runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { clientFor } from '../../support/server.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { freshTopics, wipedNeo4j } from '../../support/stack.js';
import {
  differences,
  foldChanges,
  kafkaClient,
  metric,
  parsePeople,
  publishedChanges,
  totalLag,
} from './support.js';

const SECRET = 'pipeline';

/** The built command line on a wiped Neo4j and fresh topics. */
async function pipeline(settings: { rules?: string; kafka?: object; ingest?: object } = {}) {
  const { brokers, topic, groupId, env: kafkaEnv } = freshTopics();
  const env = { ...(await wipedNeo4j({ keepSchema: true })).env, ...kafkaEnv, DEVICEGRAPH_SECRET: SECRET };
  const config = [
    '--config',
    configFile({ ...settings, kafka: { sessionTimeout: '6s', ...settings.kafka } }),
  ];
  const client = kafkaClient({ brokers, topic, groupId });
  onTestFinished(() => client.close());

  async function command(...args: string[]) {
    const { code, stdout, stderr } = await runCli([...args, ...config], { env });
    expect(code, stdout.slice(0, 1000) + stderr).toBe(0);
    return stdout;
  }

  return {
    client,
    env,
    command,
    people: async (...args: string[]) => parsePeople(await command(...args)),
    consumed: () => expect.poll(() => totalLag(client)).toBe(0),
    async serve(overrides: object = {}) {
      const server = await spawnServer([...config, '--role', 'consumer,api'], {
        env: { ...env, ...overrides },
      });
      onTestFinished(async () => void (await server.stop('SIGKILL')));
      await expect.poll(async () => (await fetch(`${server.url}/readyz`)).status).toBe(200);
      return { ...server, ...clientFor(server.url) };
    },
    /** With no key, so that each person's events are spread over every partition. */
    async produce(events: object[]) {
      await client.ensureTopics(topicPlans(client.settings));
      await client.publish(
        topic,
        events.map((event) => ({ value: JSON.stringify(event) })),
      );
    },
  };
}

function synthetic(count: number) {
  const source = tracedEvents(7);
  const events = Array.from({ length: count }, () => source.next().value);
  const file = join(scratchDir(), 'events.jsonl');
  writeFileSync(file, events.map((event) => JSON.stringify(event)).join('\n'));
  return { events, file };
}

describe('Kafka into Neo4j, through the command line', () => {
  it("makes a same of a vendor's order, posted or produced, and no replay undoes its withdrawal", async () => {
    const { client, serve, produce, consumed } = await pipeline({ ingest: { mergeLogins: true } });
    const server = await serve();
    const alias = { type: 'alias', userId: 'a2', previousId: 'a1', timestamp: '2026-01-02T00:00:00Z' };
    const merge = { event: '$merge_dangerously', distinct_id: 'b2', properties: { alias: 'b1' } };
    const sizes = () =>
      Promise.all(['a1', 'b1'].map(async (login) => (await server.get(`/person/user:${login}`)).body.size));
    await server.post('/events', merge);
    await produce([alias]);
    await consumed();
    expect(await sizes()).toEqual([2, 2]);

    const [{ id }] = (await server.get('/corrections?identifier=user:a1')).body.corrections;
    expect((await fetch(`${server.url}/corrections/${id}`, { method: 'DELETE' })).status).toBe(200);
    await produce([alias]);
    await consumed();
    expect(await sizes()).toEqual([1, 2]);
    await expect
      .poll(async () => (await publishedChanges(client)).map(({ cause }) => cause))
      .toContain('correction');
  });

  it('resolves the first scenario, and a replay from the start changes nothing', async () => {
    const { client, serve, produce, consumed, people } = await pipeline({ rules: 'plain' });
    const [scenario] = readFileSync(new URL('../../fixtures/people.jsonl', import.meta.url), 'utf8').split(
      '\n',
    );
    const { events } = JSON.parse(scenario!);
    await produce([...events, ...synthetic(1000).events, { ids: { cookie: 'timeless', idfa: 'timeless' } }]);
    const server = await serve();
    await consumed();
    expect((await server.get('/person/D50')).body).toMatchObject({
      personId: keyedHash(SECRET)('user:P1'),
      size: 5,
    });
    expect((await server.get('/person/D10')).body).toMatchObject({
      personId: keyedHash(SECRET)('user:P3'),
      size: 3,
    });
    await server.delete('/person/cookie:t5');
    const graph = (await server.get('/person/cookie:timeless/graph')).body;
    expect(await server.stop()).toBe(0);
    const exported = await people('export');
    const changes = await publishedChanges(client);
    expect(exported.has('cookie:t5')).toBe(false);
    expect(differences(foldChanges(changes, 'highest'), exported)).toBe(0);

    const again = await serve({ KAFKA_GROUP_ID: `${client.settings.groupId}-replay` });
    await expect.poll(() => metric(again.url, 'devicegraph_events_total')).toBe(events.length + 1001);
    expect((await again.get('/person/cookie:timeless/graph')).body).toEqual(graph);
    expect(await again.stop()).toBe(0);
    expect(differences(await people('export'), exported)).toBe(0);
    expect(await publishedChanges(client)).toHaveLength(changes.length);
  });

  it('commits all that it stored on SIGTERM, and gives the batch answer after kill -9 in mid-stream', async () => {
    const { client, serve, produce, consumed, people } = await pipeline({ kafka: { batchSize: 100 } });
    const { events, file } = synthetic(6000);
    async function interrupt(signal: NodeJS.Signals, backlog: object[]) {
      const server = await serve();
      const before = await totalLag(client);
      await produce(backlog);
      await expect.poll(() => totalLag(client), { interval: 10 }).toBeLessThan(before + backlog.length);
      return server.stop(signal);
    }

    expect(await interrupt('SIGTERM', events.slice(0, 3000))).toBe(0);
    const traces = [...(await people('export')).keys()].filter((id) => id.startsWith('cookie:'));
    expect(traces).toHaveLength(3000 - (await totalLag(client)));

    await interrupt('SIGKILL', events.slice(3000));
    expect(await totalLag(client)).toBeGreaterThan(0);
    await serve();
    await consumed();
    expect(differences(await people('export'), await people('resolve', file))).toBe(0);
  });

  it('gives the batch answer with three consumers on six partitions, and a feed equal to the export', async () => {
    const { client, serve, produce, consumed, people, command, env } = await pipeline({
      kafka: { batchSize: 500 },
    });
    const { events, file } = synthetic(9000);
    // One of them uses the routing scheme, as it would with a cluster.
    const routed = { NEO4J_URI: env.NEO4J_URI!.replace(/^bolt/, 'neo4j') };
    const servers = await Promise.all([serve(), serve(), serve(routed)]);
    const partitionsOf = async ({ get }: (typeof servers)[0]) =>
      (await get('/metrics')).text.match(/^devicegraph_consumer_lag\{/gm)?.length;
    await expect.poll(() => Promise.all(servers.map(partitionsOf))).toEqual([2, 2, 2]);
    await produce(events);
    await consumed();
    for (const { url } of servers) expect(await metric(url, 'devicegraph_events_total')).toBeGreaterThan(0);

    await command('verify');
    const exported = await people('export');
    expect(differences(exported, await people('resolve', file))).toBe(0);
    await expect
      .poll(async () => differences(foldChanges(await publishedChanges(client), 'highest'), exported))
      .toBe(0);
  });

  it.skipIf(!hasSharedData).each([
    {
      file: 'git-authors.csv.gz',
      map: ['name_id=device', 'email_id=cookie'],
      people: 2345,
      identifiers: 5113,
    },
    {
      file: 'email-enron.csv.gz',
      map: ['a=device', 'b=device'],
      people: 1065,
      identifiers: 36_692,
      largest: 33_696,
    },
  ])('finds the known components of $file', async ({ file, map, people, identifiers, largest }) => {
    const { serve, command, consumed } = await pipeline({ rules: 'plain' });
    await command('ingest', sharedData(file), ...map.flatMap((column) => ['--map', column]));
    const server = await serve();
    const started = performance.now();
    await consumed();
    console.info(`${file} was consumed in ${((performance.now() - started) / 1000).toFixed(1)} s`);
    const { body } = await server.get('/reports/people');
    expect(body).toMatchObject({ people, devices: identifiers });
    if (largest) expect(body.sizes.at(-1)).toEqual({ size: largest, people: 1 });
  });
});
