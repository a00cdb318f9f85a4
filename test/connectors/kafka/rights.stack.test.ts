import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort, LOOPBACK } from '../../../scripts/stack/ports.js';
import { secureListeners } from '../../../scripts/stack/test-servers.js';
import { deadLetterOf, publishDeadLetters } from '../../../src/connectors/kafka/dead-letter.js';
import { onGroup, onTopic, type Right, rightText } from '../../../src/connectors/kafka/right.js';
import { missingRights, neededRights } from '../../../src/connectors/kafka/rights.js';
import { changesTopic, deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { identify } from '../../../src/connectors/kafka/topic-identity.js';
import { configFile, runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { missing } from '../../support/tools.js';
import { logins } from './service.js';
import { foldChanges, publishedChanges, recordsOf, withAdmin } from './support.js';
import { tokenFixture } from './token-fixture.js';

const ROLES = ['consumer', 'api', 'reports'] as const;

const describeOnly = (right: Right): Right => ({ ...right, operation: 'Describe' });
const texts = (rights: Right[]) => rights.map(rightText).sort();
const denial = (right: Right) => ({
  code: 'kafka_access_denied',
  message: expect.stringMatching(new RegExp(`${rightText(right)}(,|\\.( |$))`)),
});

/** The topics exist, and the user may not create any. */
async function setUp() {
  const fixture = await tokenFixture();
  await fixture.createTopics();
  return { ...fixture, settings: fixture.client.settings };
}

describe.skipIf(!secureListeners() && missing('a broker with ACLs'))('on a broker with ACLs', () => {
  // With Describe left, the broker refuses the very request. Without it, the topic or the group can't be found.
  describe.each([
    { left: 'Describe', keeps: (rights: Right[]) => rights.map(describeOnly) },
    { left: 'nothing', keeps: () => [] },
  ])('a right that is withdrawn, with $left left', ({ keeps }) => {
    it('stops a consumer, which names it and has lost nothing when it is back', async () => {
      const { settings, acls, client, serve, send, consumed } = await setUp();
      const needed = neededRights(settings, ['consumer']);
      await acls.grant(...needed, ...keeps(needed));
      let rounds = 0;
      const sendRound = () => send([...logins(10, `${rounds}-`), `{broken ${rounds++}`]);
      const hasEverything = async () => {
        await consumed();
        const identifiers = async () => foldChanges(await publishedChanges(client), 'highest').size;
        await expect.poll(identifiers).toBe(rounds * 20);
        const letters = await recordsOf(client, deadLetterTopic(settings));
        expect(new Set(letters.map(({ value }) => String(value))).size).toBe(rounds);
      };

      let server = await serve(['consumer']);
      await sendRound();
      await hasEverything();
      for (const right of needed) {
        await acls.withdraw(right);
        await sendRound();
        await expect(server.failure).rejects.toMatchObject(denial(right));
        await server.close();
        await acls.grant(right);
        server = await serve(['consumer']);
        await hasEverything();
      }
    });

    it('stops the activity log in the same way', async () => {
      const { settings, acls, serve, send } = await setUp();
      const needed = neededRights(settings, ['reports']);
      await acls.grant(...needed, ...keeps(needed));
      const impression = (id: string) => send([{ id, ids: { cookie: id }, action: 'impression' }]);
      let server = await serve(['reports']);
      const counts = (count: number) =>
        expect.poll(async () => (await server.get('/reports/reach')).body.impressions).toBe(count);
      await impression('before');
      await counts(1);

      await acls.withdraw(...needed);
      await expect(server.failure).rejects.toMatchObject(denial(needed[0]!));
      await impression('meanwhile');
      await server.close();
      await acls.grant(...needed);
      server = await serve(['reports']);
      await counts(2);
    });

    it('makes the API answer 503 until it is back', async () => {
      const { settings, topic, acls, client, serve } = await setUp();
      const needed = neededRights(settings, ['api']);
      await acls.grant(...needed, ...keeps(needed));
      const server = await serve(['api']);
      await server.ready();
      expect((await server.post('/events', logins(1))).status).toBe(200);

      await acls.withdraw(...needed);
      for (let tries = 0; tries < 2; tries++) {
        const { status, body } = await server.post('/events', logins(1));
        expect([status, body.detail]).toEqual([503, denial(needed[0]!).message]);
      }
      await acls.grant(...needed);
      expect((await server.post('/events', logins(1))).status).toBe(200);
      expect(await recordsOf(client, topic)).toHaveLength(2);
    });
  });

  it('the activity log needs Describe on the group, and no more, once a registry is set', async () => {
    const schemaRegistry = { url: 'http://127.0.0.1:1' };
    const { acls, client, userClient, createTopics } = await tokenFixture(() => ({ schemaRegistry }));
    await createTopics();
    const { topic, groupId } = client.settings;
    const [user, needed] = [userClient(), neededRights(client.settings, ['reports'])];
    const right = onGroup('Describe', groupId);
    await acls.grant(onTopic('Read', topic));
    expect((await missingRights(user, needed)).missing).toEqual([right]);
    await expect(user.committed([topic])).rejects.toMatchObject(denial(right));
    await acls.grant(right);
    expect((await missingRights(user, needed)).missing).toEqual([]);
    await expect.poll(() => user.committed([topic])).toEqual([]);
  });

  it('`serve` names all that is missing at its start', async () => {
    const { settings, acls, serve } = await setUp();
    const needed = neededRights(settings, ROLES);
    const { failure, close } = await serve([...ROLES]);
    for (const right of needed) await expect(failure).rejects.toMatchObject(denial(right));
    await expect(failure).rejects.not.toThrow('Create');
    await close();

    await acls.grant(...needed.filter(({ resource }) => resource === 'topic'));
    const withoutGroup = await serve(['consumer']);
    await expect(withoutGroup.failure).rejects.toMatchObject(denial(onGroup('Read', settings.groupId)));
  });

  it('`serve` warns of a right that it needs only later, and of no topic that its role has no use for', async () => {
    const { settings, kafka, acls } = await setUp();
    const write = onTopic('Write', settings.topic);
    await acls.grant(describeOnly(write));
    const server = await spawnServer(['--role', 'api', '--config', configFile({ kafka })]);
    await expect.poll(() => server.output.stderr).toContain(`"missing":["${rightText(write)}"]`);
    await expect.poll(() => server.output.stderr).toContain('DescribeConfigs');
    expect(await server.stop()).toBe(0);
    expect(server.output.stderr).not.toContain(changesTopic(settings));
  });

  it('the relay needs no Read on its topic, even where the broker has no topic IDs', async () => {
    const { settings, acls, client, userClient } = await setUp();
    const changes = changesTopic(settings);
    await expect(client.publish(changes, [{ value: '{}' }])).rejects.toMatchObject({
      code: 'kafka_settings_refused',
    });
    await client.publish(changes, [{ key: 'any', value: '{}' }]);
    const user = userClient();
    await expect(user.topicIds([changes])).rejects.toMatchObject(denial(onTopic('Describe', changes)));
    await acls.grant(onTopic('Write', changes));
    user.topicIds = async () => new Map([[changes, { clusterId: null, topicId: null }]]);
    expect((await identify(user, [changes], new Map())).replaced).toEqual([]);
  });

  it("with a schema registry, the activity log needs to see the group's offsets", async () => {
    const registry = createServer((_, response) => response.writeHead(404).end('{"error_code": 40403}'));
    const port = await freePort();
    await once(registry.listen(port, LOOPBACK), 'listening');
    onTestFinished(() => void registry.close());
    const { client, topic, acls, createTopics, send, serve, userClient } = await tokenFixture(() => ({
      schemaRegistry: { url: `http://${LOOPBACK}:${port}` },
    }));
    await createTopics();
    const [read, describeGroup] = neededRights(client.settings, ['reports']) as [Right, Right];
    await acls.grant(read);
    const ofUnknownSchema = Buffer.from([0, 0, 0, 0, 7, 1]);
    await send([ofUnknownSchema]);
    await expect((await serve(['reports'])).failure).rejects.toMatchObject(denial(describeGroup));
    await acls.grant(describeGroup);
    expect(await userClient().committed([topic])).toEqual([]);
  });

  it('a topic that is missing takes Create, or somebody else to make it', async () => {
    const { client, kafka, acls, serve } = await tokenFixture();
    const { settings } = client;
    const changes = changesTopic(settings);
    await acls.grant(...neededRights(settings, ROLES));
    await acls.grant(onTopic('Create', settings.topic), onTopic('Create', deadLetterTopic(settings)));
    const first = await serve([...ROLES]);
    await expect(first.failure).rejects.toThrow(
      `deny this client Create on topic ${changes}. No such topic exists. Allow Create, or have somebody run: ` +
        `kafka-topics --bootstrap-server ${kafka.brokers[0]} --create --topic ${changes} ` +
        '--partitions 2 --config cleanup.policy=compact',
    );
    await first.close();
    await acls.grant(onTopic('Create', changes));
    await (await serve([...ROLES])).ready();
  });

  it('each command needs each of its rights, and no other', async () => {
    const { settings, kafka, topic, data, acls, client } = await setUp();
    const value = Buffer.from(JSON.stringify(logins(1)[0]));
    const record = { topic, partition: 0, offset: 0, timestamp: 1, key: null, value, headers: {} };
    await publishDeadLetters(client, [
      deadLetterOf(record, { code: 'invalid_json', detail: 'As if a setting had refused it' }),
    ]);
    const file = join(scratchDir(), 'events.jsonl');
    writeFileSync(file, value);
    const config = configFile({ kafka, data });

    for (const [command, needed, output] of [
      [['ingest', file], neededRights(settings, ['ingest']), { accepted: 1 }],
      [['profile', '--json', '--topic', topic], [onTopic('Read', topic)], { records: 1 }],
      [['dead-letters'], neededRights(settings, ['dead-letters']), { total: 1 }],
      [['dead-letters', 'replay'], neededRights(settings, ['dead-letters replay']), { replayed: 1 }],
    ] as [string[], Right[], object][]) {
      const run = () => runCli([...command, '--config', config]);
      await acls.grant(...needed);
      for (const right of needed) {
        await acls.withdraw(right);
        expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining(rightText(right)) });
        await acls.grant(right);
      }
      const { code, stdout } = await run();
      expect([code, JSON.parse(stdout)]).toMatchObject([0, output]);
      await acls.withdraw(...needed);
    }
  });

  it('missing rights are found without changing anything', async () => {
    const { client, brokers, topic, acls, userClient } = await tokenFixture();
    const { settings } = client;
    const user = userClient();
    const needed = [...neededRights(settings, ROLES), onTopic('DescribeConfigs', topic)];
    const found = async () => {
      const report = await missingRights(user, needed);
      expect(report.unknown).toEqual([]);
      return texts(report.missing);
    };
    const topics = [topic, deadLetterTopic(settings), changesTopic(settings)];
    const describes = [
      ...topics.map((name) => onTopic('Describe', name)),
      onGroup('Describe', settings.groupId),
    ];
    expect(await found()).toEqual(texts([...needed, ...describes]));

    await acls.grant(...describes, onTopic('Create', topic));
    expect(await found()).toEqual(
      texts([...needed, ...topics.slice(1).map((name) => onTopic('Create', name))]),
    );

    await acls.grant({ operation: 'Create', resource: 'cluster', name: 'kafka-cluster' });
    for (const [index, right] of needed.entries()) {
      expect(await found()).toEqual(texts(needed.slice(index)));
      await acls.grant(right);
    }
    expect(await found()).toEqual([]);

    const [listed, { groups }] = await withAdmin(brokers, async (admin) => [
      await admin.listTopics(),
      await admin.listGroups(),
    ]);
    expect(listed.filter((name) => name.startsWith(topic))).toEqual([]);
    expect(groups.map(({ groupId }) => groupId)).not.toContain(settings.groupId);
  });
});
