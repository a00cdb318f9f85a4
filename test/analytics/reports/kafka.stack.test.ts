import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { afterAll, expect, it } from 'vitest';
import { runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { clientFor, startTestServer } from '../../support/server.js';
import { freshTopics, wipedNeo4j } from '../../support/stack.js';
import { TWELVE_IMPRESSIONS } from './examples.js';

const cleanUps: (() => Promise<unknown>)[] = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

it('a reports role of its own follows Kafka and Neo4j through a kill, an erasure, a rebuild and a gap', async () => {
  const topics = freshTopics();
  const env = { ...(await wipedNeo4j({ keepSchema: true })).env, ...topics.env };
  const main = await startTestServer({ server: { roles: ['consumer', 'api'] } }, env);
  const admin = new kafkajs.Kafka({ brokers: topics.brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
  cleanUps.push(main.close, () => admin.disconnect());

  async function startReports(data: string) {
    const server = await spawnServer(['--role', 'reports', '--data', data], { env });
    const get = async (path: string) => (await clientFor(server.url).get(path)).body;
    return { ...server, get, reach: () => get('/reports/reach') };
  }
  const sizeOf = async (id: string) => (await main.get(`/person/${id}`)).body.size;

  const file = join(scratchDir(), 'events.jsonl');
  writeFileSync(file, TWELVE_IMPRESSIONS.map((event) => JSON.stringify(event)).join('\n'));
  const ingest = async () => expect((await runCli(['ingest', file], { env })).code).toBe(0);
  const data = scratchDir();
  let reports = await startReports(data);
  await ingest();
  await expect.poll(reports.reach).toMatchObject({ impressions: 12, devices: 3, people: 2 });

  // A split shows at once: no polling.
  const check = '/person/81911/frequency?at=2026-01-02T04:00:00Z';
  expect(await reports.get(check)).toMatchObject({ count: 10 });
  await main.delete('/identifiers/user:u1');
  expect(await reports.get(check)).toMatchObject({ count: 3 });
  expect(await reports.reach()).toMatchObject({ impressions: 12, devices: 3, people: 3 });

  // While it is down: an erasure, the same file again, and a message that is posted twice.
  await reports.stop('SIGKILL');
  await main.delete('/person/cookie:3579');
  await ingest();
  const retried = { ids: { cookie: 'retried' }, action: 'impression', id: 'm1' };
  for (let tries = 0; tries < 2; tries++) await main.post('/events', retried);
  await expect.poll(() => sizeOf('cookie:retried')).toBe(1);

  await admin.connect();
  const ends = () => admin.fetchTopicOffsets(topics.topic);
  const total = (positions: { offset: string | number }[] = []) =>
    positions.reduce((sum, { offset }) => sum + Number(offset), 0);
  const caughtUp = async () =>
    expect
      .poll(async () => total((await reports.get('/reports/activity')).offsets))
      .toBe(total(await ends()));
  for (const folder of [data, scratchDir()]) {
    reports = await startReports(folder);
    await caughtUp();
    expect(await reports.reach()).toMatchObject({ impressions: 11, devices: 3, people: 3 });
    expect((await reports.get('/reports/activity')).gaps).toEqual([]);
    expect(await reports.stop()).toBe(0);
  }

  // Kafka deletes a record that the log never read.
  await main.post('/events', { ids: { cookie: 'lost' }, action: 'impression' });
  await expect.poll(() => sizeOf('cookie:lost')).toBe(1);
  await admin.deleteTopicRecords({ topic: topics.topic, partitions: await ends() });
  reports = await startReports(data);
  await caughtUp();
  const { gaps } = await reports.get('/reports/activity');
  expect(gaps.map(({ expected, found }: { expected: number; found: number }) => found - expected)).toEqual([
    1,
  ]);
  await expect.poll(() => reports.output.stderr).toMatch(/"level":"error".*reports may lack activity/);
  expect(await reports.get('/metrics')).toContain('devicegraph_activity_gaps 1');
  expect(await reports.reach()).toMatchObject({ impressions: 11 });
  await reports.stop();
});
