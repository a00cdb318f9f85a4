import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { kafkaClient, withAdmin } from '../../connectors/kafka/support.js';
import { runCli, scratchDir } from '../../support/cli.js';
import { startTestServer } from '../../support/server.js';
import { freshTopics } from '../../support/stack.js';

test("profiles a topic's newest records without a trace, and a consumer reads them by the map that it finds", async () => {
  const { brokers, topic, groupId, env } = freshTopics();
  const logins = `${topic}-logins`;
  const client = kafkaClient({ brokers });
  onTestFinished(() => client.close());
  await client.ensureTopics([{ name: logins, partitions: 3 }]);
  const record = (n: number) => ({ who: { login: `u${n}`, visitor_id: `c${n}` }, at: 1_767_225_600 + n });
  await client.publish(
    logins,
    Array.from({ length: 600 }, (_, n) => ({ key: `${n}`, value: JSON.stringify(record(n)) })),
  );

  const cwd = scratchDir();
  const profile = async (...args: string[]) =>
    JSON.parse((await runCli(['profile', '--topic', logins, '--json', ...args], { env, cwd })).stdout);
  expect(await profile('--out', 'found.yaml')).toMatchObject({
    records: 600,
    sampled: false,
    asGiven: { rejected: 600 },
    mended: { accepted: 600 },
  });
  const { sampled, mended } = await profile('--sample', '100');
  expect(sampled).toBe(true);
  expect(mended.time.last).toBe(new Date(record(599).at * 1000).toISOString());
  expect(mended.accepted).toBeLessThan(110);
  expect(await runCli(['profile', '--topic', topic], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no topic'),
  });
  const { groups } = await withAdmin(brokers, (admin) => admin.listGroups());
  expect([groups.some((group) => group.groupId === groupId), await client.hasTopic(topic)]).toEqual([
    false,
    false,
  ]);

  const { map } = parse(readFileSync(join(cwd, 'found.yaml'), 'utf8')).ingest;
  expect(map).toEqual({ 'who.login': 'user', 'who.visitor_id': 'cookie', at: 'time' });
  const server = await startTestServer({ kafka: { topics: [{ name: logins, map }] } }, env);
  onTestFinished(() => server.close());
  await expect.poll(async () => (await server.get('/person/cookie:c599')).body.size).toBe(2);
});
