import { expect, test } from 'vitest';
import { spawnServer } from '../support/cli.js';
import { clientFor } from '../support/server.js';
import { freshTopics, wipedNeo4j } from '../support/stack.js';
import { startGate } from './gate.js';

test('it becomes ready when Neo4j appears, and again after losing it', async () => {
  const { env } = await wipedNeo4j();
  const gate = await startGate();
  const server = await spawnServer([], { env: { ...env, NEO4J_URI: `bolt://${gate.address}` } });
  const client = clientFor(server.url);
  const readiness = async () => (await client.get('/readyz')).status;

  for (const cookie of ['A', 'B']) {
    const event = { ids: { user: 'P1', cookie } };
    await expect.poll(readiness).toBe(503);
    expect((await client.post('/events', event)).status).toBe(503);
    expect((await client.get('/metrics')).text).not.toMatch(/^devicegraph_people /m);
    gate.open(env.NEO4J_URI);
    await expect.poll(readiness).toBe(200);
    expect((await client.post('/events', event)).body.accepted).toBe(1);
    expect((await client.get(`/person/cookie:${cookie}`)).status).toBe(200);
    await expect.poll(async () => (await client.get('/metrics')).text).toMatch(/^devicegraph_people 1$/m);
    gate.shut();
  }
  expect(await server.stop()).toBe(0);
});

test('split roles each serve their own routes, and all see an event', async () => {
  const env = { ...(await wipedNeo4j()).env, ...(await freshTopics()).env };
  const servers = await Promise.all(
    ['api', 'consumer', 'reports'].map((role) => spawnServer(['--role', role], { env })),
  );
  const clients = servers.map(({ url }) => clientFor(url));
  const [api, consumer, reports] = clients;
  for (const client of clients) await expect.poll(async () => (await client.get('/readyz')).status).toBe(200);

  const event = { ids: { user: 'P1', cookie: 'A' }, action: 'impression' };
  expect((await api!.post('/events', event)).body.accepted).toBe(1);
  await expect.poll(async () => (await api!.get('/person/cookie:A')).body.size).toBe(2);
  await expect.poll(async () => (await reports!.get('/reports/reach')).body.impressions).toBe(1);

  const acceptedBy = async (client: typeof api) =>
    /^devicegraph_events_total\{outcome="accepted".* (\d+)$/m.exec(
      (await client!.get('/metrics')).text,
    )?.[1] ?? '0';
  await expect.poll(() => Promise.all(clients.map(acceptedBy))).toEqual(['0', '1', '0']);

  expect((await consumer!.post('/events', event)).body.code).toBe('not_served_here');
  expect((await api!.get('/reports/reach')).body.code).toBe('not_served_here');
  expect(await Promise.all(servers.map((server) => server.stop()))).toEqual([0, 0, 0]);
});
