import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startTestServer, type TestServer } from '../support/server.js';
import { openRequest, rawRequest } from './raw-request.js';

const NDJSON = { 'content-type': 'application/x-ndjson' };
const JSON_TYPE = { 'content-type': 'application/json' };
const event = (name: string) => JSON.stringify({ ids: { user: name, cookie: name } });

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer({ server: { maxBodyBytes: 200_000, maxPendingBytes: 1_000_000 } });
});
afterAll(() => server.close());

const send = (body: string | Buffer, headers = {}, query = '') =>
  server.request('POST', `/events${query}`, { body: Buffer.from(body), headers });
const sizeOf = async (cookie: string) => (await server.get(`/person/cookie:${cookie}`)).body.size;
const metric = async (name: string) =>
  Number(new RegExp(`^${name} (.*)`, 'm').exec((await server.get('/metrics')).text)?.[1]);

describe('bodies', () => {
  test.each([
    ['object', (a: string) => a, JSON_TYPE, 1],
    ['indented', (a: string) => JSON.stringify(JSON.parse(a), null, '\t'), {}, 1],
    ['array', (a: string) => `\uFEFF [${a},\n${a}]`, JSON_TYPE, 2],
    ['lines', (a: string) => `${a}\r\n\r\n${a}`, NDJSON, 2],
    ['unlabelled-lines', (a: string) => `${a}\n${a}\n`, {}, 2],
    ['gzip', (a: string) => gzipSync(`${a}\n${a}`), { ...NDJSON, 'content-encoding': 'gzip' }, 2],
  ])('%s is visible once it is answered', async (name, body, headers, accepted) => {
    expect((await send(body(event(name)), headers)).body).toEqual({
      accepted,
      filtered: 0,
      rejected: 0,
      errors: [],
    });
    expect(await sizeOf(name)).toBe(2);
  });

  test('a broken event costs only itself, and is told by its index', async () => {
    const lines = [
      '{oops',
      event('kept'),
      '{"ids":{"cookie":"null"}}',
      '{"ids":{"cookie":"x"},"time":"soon"}',
    ];
    expect((await send(lines.join('\n'), NDJSON)).body).toMatchObject({
      accepted: 1,
      filtered: 1,
      rejected: 2,
      errors: [
        { index: 0, code: 'invalid_json' },
        { index: 3, code: 'invalid_time' },
      ],
      reasons: { invalid_json: 1, invalid_time: 1, no_identifier: 1 },
    });
    expect(await sizeOf('kept')).toBe(2);
  });

  test('the list of errors is bounded, and the count is not', async () => {
    const { body } = await send('x\n'.repeat(1500), NDJSON);
    expect([body.rejected, body.errors.length]).toEqual([1500, 1000]);
  });

  test('a long number keeps its digits', async () => {
    await send('[{"ids":{"cookie":123456789012345678901}}]');
    expect(await sizeOf('123456789012345678901')).toBe(1);
  });

  test('?format forces one', async () => {
    expect((await send(event('forced'), {}, '?format=posthog')).body.accepted).toBe(0);
    expect((await send(event('forced'), {}, '?format=xml')).body.code).toBe('invalid_request');
  });

  test.each([
    ['empty', '', {}, 400, 'invalid_json'],
    ['blank', ' \n', {}, 400, 'invalid_json'],
    ['no JSON', 'hello', JSON_TYPE, 400, 'invalid_json'],
    ['a cut object', '{"ids":{"cookie":"lost"', {}, 400, 'invalid_json'],
    ['a cut array', `[${event('lost')},{"ids`, {}, 400, 'invalid_json'],
    [
      'cut gzip',
      gzipSync(event('lost')).subarray(0, -6),
      { 'content-encoding': 'gzip' },
      400,
      'invalid_body',
    ],
    ['an unknown encoding', event('lost'), { 'content-encoding': 'lzma' }, 415, 'unsupported_media_type'],
    ['too large', `${event('lost')}\n`.repeat(100_000), NDJSON, 413, 'body_too_large'],
    [
      'large unzipped',
      gzipSync(`${event('lost')}\n`.repeat(100_000)),
      { 'content-encoding': 'gzip' },
      413,
      'body_too_large',
    ],
  ])('%s is refused whole', async (_, body, headers, status, code) => {
    expect((await send(body, headers)).body).toMatchObject({ status, code });
    expect(await sizeOf('lost')).toBeUndefined();
    expect(await metric('devicegraph_http_pending_bytes')).toBe(0);
  });

  test('a body of no declared length is cut off at the limit', async () => {
    const options = { method: 'POST', headers: { 'transfer-encoding': 'chunked', connection: 'keep-alive' } };
    expect((await rawRequest(`${server.url}/events`, options, ' '.repeat(300_000))).status).toBe(413);
  });
});

describe('activity', () => {
  const impressions = async (campaign: string) =>
    (await server.get(`/reports/reach?campaign=${campaign}`)).body.impressions;
  const impression = (campaign: string) => ({ ids: { cookie: 'seen' }, action: 'impression', campaign });

  test('is in the reports once it is answered, and identical events all count', async () => {
    await server.post('/events', [impression('a'), impression('a')]);
    await server.post('/events', impression('a'));
    expect(await impressions('a')).toBe(3);
  });

  test('counts once when a request is sent again under its Idempotency-Key', async () => {
    for (const key of ['first', 'first', 'second']) {
      await server.post('/events', [impression('b'), impression('b')], {
        headers: { 'idempotency-key': key },
      });
    }
    expect(await impressions('b')).toBe(4);
  });
});

describe('overload', () => {
  test('gets 429 while waiting bodies fill the budget, which clients that leave give back', async () => {
    const stalled = Array.from({ length: 5 }, () => openRequest(`${server.url}/events`, { method: 'POST' }));
    for (const { outgoing, answer } of stalled) {
      answer.catch(() => {});
      outgoing.write(' '.repeat(180_000));
    }
    await expect.poll(() => metric('devicegraph_http_pending_bytes')).toBeGreaterThan(980_000);

    const body = event('late').padEnd(50_000);
    const refused = await send(body);
    expect([refused.status, refused.body.code, refused.headers.get('retry-after')]).toEqual([
      429,
      'overloaded',
      '1',
    ]);
    expect(await sizeOf('late')).toBeUndefined();

    for (const { outgoing } of stalled) outgoing.destroy();
    await expect.poll(() => metric('devicegraph_http_pending_bytes')).toBe(0);
    expect((await send(body)).body.accepted).toBe(1);
  });

  test('in a flood, every request is either stored or refused', async () => {
    const names = Array.from({ length: 100 }, (_, index) => `flood${index}`);
    const answers = await Promise.all(names.map((name) => send(event(name).padEnd(100_000))));
    const { body } = await server.post('/people/lookup', { ids: names.map((name) => `cookie:${name}`) });
    expect(answers.map(({ status }) => status)).toEqual(
      body.results.map((person: unknown) => (person ? 200 : 429)),
    );
    expect(answers.some(({ status }) => status === 200)).toBe(true);
  });
});
