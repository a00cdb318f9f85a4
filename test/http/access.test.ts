import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { RateLimit } from '../../src/http/rate-limit.js';
import { contract, startTestServer, type TestServer } from '../support/server.js';
import { rawRequest } from './raw-request.js';

const OPERATIONS = Object.entries(contract.document.paths).flatMap(([template, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    name: `${method.toUpperCase()} ${template}`,
    method: method.toUpperCase(),
    path: template.replace(/\{\w+\}/g, 'cookie:X'),
    roles: operation['x-key-roles'],
  })),
);

// Written out, so that opening a route to more callers has to be done here too.
const PUBLIC = [
  'GET /healthz',
  'GET /readyz',
  'GET /metrics',
  'GET /openapi.json',
  'GET /',
  'GET /console/main.js',
  'GET /console/main.css',
  'GET /console/icon.svg',
];
const FOR_PARTNERS = [
  'POST /events',
  'GET /person/{deviceId}',
  'GET /people/{personId}',
  'POST /people/lookup',
  'POST /audiences/expand',
  'DELETE /person/{deviceId}',
  'DELETE /identifiers/{id}',
  'PUT /opt-outs/{id}',
  'DELETE /opt-outs/{id}',
  'GET /reports/reach',
  'GET /reports/sessions',
  'GET /reports/attribution',
  'GET /person/{deviceId}/frequency',
  'GET /person/{deviceId}/sessions',
  'POST /lookalike/extend-audience',
  'GET /lookalike/status/{jobId}',
  'GET /lookalike/results/{jobId}',
  'GET /lookalike/jobs',
  'GET /caller',
];
const POSTS_THAT_CHANGE_NO_PERSON = [
  'POST /people/lookup',
  'POST /audiences/expand',
  'POST /lookalike/extend-audience',
];

describe('with keys', () => {
  let server: TestServer;
  beforeAll(async () => {
    const keys = [
      { key: 'admin-key', role: 'admin' },
      { keyEnv: 'READER_KEY', role: 'reader' },
      { key: 'partner-key', role: 'partner', partner: 'news' },
      { key: 'slow-key', role: 'reader', rateLimit: 0.001 },
    ];
    server = await startTestServer({ access: { keys } }, { READER_KEY: 'reader-key\n' });
  });
  afterAll(() => server.close());

  test.each(OPERATIONS)(
    '$name admits the roles it should, and no others',
    async ({ name, method, path, roles }) => {
      const verdicts: Record<string, string> = {};
      for (const role of ['admin', 'reader', 'partner', 'unknown', 'nobody']) {
        const key = role === 'nobody' ? undefined : `${role}-key`;
        const { status, body } = await server.request(method, path, { key });
        expect(status).toBeLessThan(500);
        verdicts[role] = status === 401 || status === 403 ? body.code : 'in';
      }
      const isPublic = PUBLIC.includes(name);
      const onlyReads = method === 'GET' || POSTS_THAT_CHANGE_NO_PERSON.includes(name);
      expect(verdicts).toEqual({
        admin: 'in',
        reader: onlyReads ? 'in' : 'forbidden',
        partner: isPublic || FOR_PARTNERS.includes(name) ? 'in' : 'forbidden',
        unknown: isPublic ? 'in' : 'unauthorized',
        nobody: isPublic ? 'in' : 'unauthorized',
      });
      const admitted = Object.keys(verdicts).filter((role) => verdicts[role] === 'in');
      expect(isPublic ? 'anyone' : admitted).toEqual(roles);
    },
  );

  test.each([
    'admin-key',
    'Bearer',
    'Bearer admin-ke',
    'Bearer admin-key2',
    'Bearer ADMIN-KEY',
    'Basic admin-key',
  ])('refuses the header %j', async (authorization) => {
    const { status, headers } = await server.get('/reports/people', { headers: { authorization } });
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="devicegraph"']);
  });

  test('HEAD needs the key that GET needs', async () => {
    expect((await rawRequest(`${server.url}/reports/people`, { method: 'HEAD' })).status).toBe(401);
  });

  test('takes any host name, as behind a proxy', async () => {
    const headers = { host: 'graph.example.test', authorization: 'bearer admin-key' };
    expect((await rawRequest(`${server.url}/reports/people`, { headers })).status).toBe(200);
  });

  test('a key over its rate gets 429, and other keys go on', async () => {
    expect((await server.get('/reports/people', { key: 'slow-key' })).status).toBe(200);
    const { status, body, headers } = await server.get('/reports/people', { key: 'slow-key' });
    expect([status, body.code]).toEqual([429, 'rate_limited']);
    expect(Number(headers.get('retry-after'))).toBeGreaterThan(800);
    expect((await server.get('/reports/people', { key: 'reader-key' })).status).toBe(200);
  });

  test("a partner's key sends events as that partner alone", async () => {
    const events = [{ ids: { user: '1', cookie: 'own' } }, { ids: { user: '2' }, partner: 'shop' }];
    const { body } = await server.post('/events', events, { key: 'partner-key' });
    expect(body).toMatchObject({ accepted: 1, errors: [{ index: 1, code: 'wrong_partner' }] });
    const person = await server.get('/person/cookie:own', { key: 'admin-key' });
    expect(person.body.identifiers[0].id).toBe('user@news:1');
  });
});

describe('with no keys', () => {
  let server: TestServer;
  beforeAll(async () => void (server = await startTestServer()));
  afterAll(() => server.close());

  const PAGES = {
    'a fetch or form from another site': { origin: 'https://page.example.test' },
    'a page on another local port': { origin: 'http://127.0.0.1:1' },
    'a sandboxed frame or a local file': { origin: 'null' },
    'an image or script tag': { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' },
    'a frame on another local port': { 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'iframe' },
    'a rebound name': { host: 'page.example.test:80', 'sec-fetch-site': 'same-origin' },
    'a name that starts like ours': { host: 'localhost.example.test' },
  };

  test.each(Object.entries(PAGES))('%s reaches no route', async (_, headers) => {
    for (const { name, method, path } of OPERATIONS) {
      const { status, text } = await rawRequest(server.url + path, { method, headers });
      expect([name, status, JSON.parse(text).code]).toEqual([name, 403, 'cross_site_request']);
    }
  });

  test('a link from another site opens only what holds no data', async () => {
    const headers = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
    expect((await rawRequest(`${server.url}/openapi.json`, { headers })).status).toBe(200);
    expect((await rawRequest(`${server.url}/reports/people`, { headers })).status).toBe(403);
  });

  test.each([
    ['a bare client', {}],
    ['curl -d', { 'content-type': 'application/x-www-form-urlencoded' }],
    ['a tunnel', { host: 'localhost:9999' }],
    ['IPv6', { host: '[::1]:8080' }],
    [
      'the console',
      { host: 'localhost:8080', origin: 'http://localhost:8080', 'sec-fetch-site': 'same-origin' },
    ],
  ])('%s can post', async (_, headers) => {
    const { text } = await rawRequest(
      `${server.url}/events`,
      { method: 'POST', headers },
      '{"ids":{"cookie":"A"}}',
    );
    expect(JSON.parse(text).accepted).toBe(1);
  });
});

test('a rate limit allows one second of burst, refills evenly, and saves up no more', () => {
  const limit = new RateLimit(4);
  const burst = (now: number) => Array.from({ length: 5 }, () => limit.take(now));
  expect(burst(0)).toEqual([0, 0, 0, 0, 0.25]);
  expect(burst(500)).toEqual([0, 0, 0.25, 0.25, 0.25]);
  expect(burst(60_000)).toEqual([0, 0, 0, 0, 0.25]);
});
