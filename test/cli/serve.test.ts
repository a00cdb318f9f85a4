import { expect, test } from 'vitest';
import { openRequest } from '../http/raw-request.js';
import { configFile, runCli, scratchDir, spawnServer } from '../support/cli.js';
import { clientFor } from '../support/server.js';
import { startGate } from './gate.js';

test('SIGTERM answers the request in hand, exits 0, and leaves only JSON in the log', async () => {
  const data = scratchDir();
  const server = await spawnServer(['--data', data]);
  const headers = { expect: '100-continue', connection: 'keep-alive' };
  const { outgoing, answer } = openRequest(`${server.url}/events`, { method: 'POST', headers });
  await new Promise((resolve) => outgoing.on('continue', resolve));

  const exited = server.stop();
  await expect.poll(() => server.output.stderr).toContain('stopping');
  outgoing.end('{"ids":{"cookie":"last"},"action":"click"}');
  expect(JSON.parse((await answer).text).accepted).toBe(1);
  expect(await exited).toBe(0);

  const levels = server.output.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).level);
  expect([new Set(levels), server.output.stdout]).toEqual([new Set(['info']), '']);
  expect((await runCli(['export', '--data', data])).stdout).toContain('cookie:last');
});

test('commands work through a running server, and what was answered survives kill -9', async () => {
  const data = scratchDir();
  const impression = '{"ids":{"user":"P1","cookie":"A"},"action":"impression"}';
  const server = await spawnServer(['--data', data]);
  await clientFor(server.url).post('/events', JSON.parse(impression));
  expect(await runCli(['ingest', '-', '--data', data], { input: impression })).toMatchObject({ code: 0 });
  expect((await clientFor(server.url).get('/reports/reach')).body.impressions).toBe(2);

  const second = await runCli(['serve', '--port', '0', '--data', data]);
  expect(second).toMatchObject({ code: 1, stderr: expect.stringMatching(/already running/) });
  const clash = await runCli(['serve', '--port', new URL(server.url).port]);
  expect(clash).toMatchObject({ code: 1, stderr: expect.stringMatching(/port is in use/) });

  await server.stop('SIGKILL');
  const restarted = await spawnServer(['--data', data]);
  expect((await clientFor(restarted.url).get('/reports/reach')).body.impressions).toBe(2);
  expect(await restarted.stop('SIGINT')).toBe(0);
});

test('with Neo4j and Kafka down it listens, says so, can be scraped, and stops cleanly', async () => {
  const { address } = await startGate();
  const server = await spawnServer([], { env: { NEO4J_URI: `bolt://${address}`, KAFKA_BROKERS: address } });
  const client = clientFor(server.url);
  expect((await client.get('/healthz')).status).toBe(200);
  expect((await client.get('/readyz')).body).toMatchObject({
    status: 503,
    detail: expect.stringMatching(/store.*kafka/),
  });
  expect((await client.get('/person/cookie:A')).body.code).toBe('store_unavailable');
  expect((await client.post('/events', { ids: { cookie: 'A' } })).status).toBe(503);

  const { text } = await client.get('/metrics');
  expect(text).toContain('devicegraph_ready{check="store"} 0');
  expect(text).not.toMatch(/^devicegraph_people /m);
  expect(text.split('\n').filter((line) => line && !/^(#|devicegraph_)/.test(line))).toEqual([]);
  expect(await server.stop()).toBe(0);
  expect(server.output.stderr).not.toMatch(/drainTimeout|a request failed/);
});

test('bad settings stop the start, with all their problems and no stack', async () => {
  const config = configFile({ retention: { deterministicDays: -1 } });
  const { code, stderr } = await runCli(['serve', '--role', 'api', '--config', config]);
  expect(code).toBe(1);
  expect(stderr.trim().split('\n')).toEqual([
    'error: The settings are not valid:',
    expect.stringContaining('retention.deterministicDays'),
    expect.stringMatching(/--role.*only with Kafka/),
  ]);
});
