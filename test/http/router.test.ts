import { pino } from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { listen } from '../../src/http/listen.js';
import { defineRoute, Download } from '../../src/http/route.js';
import { createRouter } from '../../src/http/router.js';
import { Context } from '../../src/runtime/context.js';
import type { Listener } from '../../src/runtime/server.js';
import { settingsFrom } from '../../src/runtime/settings/load.js';
import { Unavailable, UserError } from '../../src/support/errors.js';

const COMMON = { name: 'example', tag: 'Service', summary: '', servedBy: 'api', method: 'get' } as const;
const FAILURES: Record<string, Error> = {
  listed: new UserError('not_found', 'It is gone.'),
  unlisted: new UserError('type_required', 'It is odd.'),
  outage: new Unavailable('store', 'db.internal is down'),
  login: new UserError('kafka_login_refused', 'Kafka refused the login.'),
  bug: new TypeError('internal detail'),
};

let endlessIsOpen = false;
async function* chunks(count: number) {
  endlessIsOpen = count === Infinity;
  try {
    for (let sent = 0; sent < count; sent++) yield 'x'.repeat(65_536);
    throw new UserError('not_found', 'It is gone.');
  } finally {
    endlessIsOpen = false;
  }
}

const routes = [
  defineRoute({
    ...COMMON,
    path: '/echo/:id',
    params: z.object({ id: z.string() }),
    query: z.strictObject({ count: z.coerce.number().default(1) }),
    response: z.object({ id: z.string(), count: z.number() }),
    handle: ({ params, query }) => ({ ...params, ...query }),
    csv: ({ count }) => `count\n${count}\n`,
  }),
  defineRoute({
    ...COMMON,
    path: '/fail/:how',
    params: z.object({ how: z.string() }),
    errors: { not_found: 404 },
    handle: ({ params }) => Promise.reject(FAILURES[params.how]),
  }),
  defineRoute({
    ...COMMON,
    path: '/download/:count',
    params: z.object({ count: z.string() }),
    errors: { not_found: 404 },
    handle: ({ params }) => new Download('text/csv', chunks(Number(params.count)), 'a"\r\nb.csv'),
  }),
  defineRoute({
    ...COMMON,
    method: 'post',
    path: '/upload',
    upload: { field: 'seeds', description: '' },
    body: z.strictObject({ size: z.coerce.number().optional() }),
    response: z.unknown(),
    handle: ({ body, files }) => ({ ...body, files: files.map(({ name, bytes }) => `${name}=${bytes}`) }),
  }),
  defineRoute({ ...COMMON, path: '/elsewhere', servedBy: 'reports', response: z.unknown(), handle: () => 1 }),
];

const logged: string[] = [];
const settings = settingsFrom({}, { role: 'api' }, { env: {} });
const context = new Context(settings, pino({}, { write: (line) => logged.push(line) }));
let listener: Listener;
beforeAll(async () => {
  const keys = (['admin', 'reader'] as const).map((role) => ({
    key: role,
    role,
    partner: null,
    rateLimit: null,
  }));
  listener = await listen(createRouter(context, routes, keys), '127.0.0.1', 0);
});
afterAll(async () => {
  listener.close();
  await listener.drain();
});

const call = (path: string, init: RequestInit = {}) =>
  fetch(listener.url + path, { ...init, headers: { authorization: 'Bearer admin', ...init.headers } });
const json = async (path: string, init?: RequestInit) => (await call(path, init)).json();

test('a path parameter is any text, decoded once', async () => {
  const id = `a/b?c#d%41 é${'😀'.repeat(1000)}`;
  expect(await json(`/echo/${encodeURIComponent(id)}?count=2`)).toEqual({ id, count: 2 });
});

test('CSV is chosen by ?format or else by Accept', async () => {
  const headers = { accept: 'text/csv' };
  expect(await (await call('/echo/a?format=csv')).text()).toBe('count\n1\n');
  expect((await call('/echo/a', { headers })).headers.get('content-type')).toBe('text/csv; charset=utf-8');
  expect(await json('/echo/a?format=json', { headers })).toEqual({ id: 'a', count: 1 });
});

test.each([
  ['GET', '/echo/a?count=x', 400, 'invalid_request'],
  ['GET', '/echo/a?cuont=1', 400, 'invalid_request'],
  ['GET', '/echo/%E0%A4%A', 400, 'invalid_request'],
  ['GET', '/echo/a/b', 404, 'unknown_route'],
  ['PATCH', '/echo/a', 405, 'method_not_allowed'],
  ['OPTIONS', '/echo/a', 405, 'method_not_allowed'],
  ['GET', '/elsewhere', 404, 'not_served_here'],
  ['POST', '/upload', 415, 'unsupported_media_type'],
  ['GET', '/fail/listed', 404, 'not_found'],
  ['GET', '/fail/unlisted', 400, 'type_required'],
  ['GET', '/fail/outage', 503, 'store_unavailable'],
  ['GET', '/fail/login', 503, 'kafka_unavailable'],
  ['GET', '/fail/bug', 500, 'internal_error'],
  ['GET', '/download/0', 404, 'not_found'],
])('%s %s is a problem: %i %s', async (method, path, status, code) => {
  const response = await call(path, { method });
  expect([response.status, response.headers.get('content-type')]).toEqual([
    status,
    'application/problem+json',
  ]);
  expect(await response.json()).toMatchObject({ status, code, type: 'about:blank' });
  expect(response.headers.has('retry-after')).toBe(status === 503);
});

test('a URL past the limit is a problem too', async () => {
  expect(await json(`/echo/${'a'.repeat(70_000)}`)).toMatchObject({ status: 431, code: 'headers_too_large' });
});

test("a bug's detail is for the log, and an outage's for admins", async () => {
  expect((await json('/fail/bug')).detail).not.toContain('internal detail');
  expect(logged.at(-1)).toContain('internal detail');
  expect((await json('/fail/outage')).detail).toContain('db.internal');
  expect((await json('/fail/outage', { headers: { authorization: 'Bearer reader' } })).detail).not.toContain(
    'db.',
  );
});

test('paths reach neither the log nor the metrics', async () => {
  await Promise.all(['/echo/secret-id', '/fail/secret-id', '/secret-id'].map((path) => json(path)));
  const metrics = await context.registry.metrics();
  expect(metrics).toContain('route="/echo/{id}"');
  expect(metrics + logged.join()).not.toContain('secret-id');
});

test('a download that fails midway is cut, so that it cannot pass for whole', async () => {
  await expect(call('/download/3').then((response) => response.text())).rejects.toThrow();
});

test("a download's source is closed when its client leaves", async () => {
  const response = await call('/download/Infinity');
  expect(response.headers.get('content-disposition')).toBe('attachment; filename="a___b.csv"');
  expect(endlessIsOpen).toBe(true);
  await response.body!.cancel();
  await expect.poll(() => endlessIsOpen).toBe(false);
});

test('an upload gives its files and fields', async () => {
  const body = new FormData();
  body.append('size', '3');
  expect(await json('/upload', { method: 'POST', body })).toMatchObject({ code: 'invalid_request' });
  body.append('seeds', new Blob(['a']), 'é.txt');
  body.append('seeds', new Blob(['b']), 'b.txt');
  expect(await json('/upload', { method: 'POST', body })).toEqual({ size: 3, files: ['é.txt=a', 'b.txt=b'] });
  body.append('other', new Blob(['c']), 'c.txt');
  expect(await json('/upload', { method: 'POST', body })).toMatchObject({ code: 'invalid_body' });
});

test.each([
  ['multipart/form-data', ''],
  [
    'multipart/form-data; boundary=b',
    '--b\r\nContent-Disposition: form-data; name="seeds"; filename="a"\r\n\r\ncut',
  ],
])('a broken form (%s) is a 400', async (type, body) => {
  const problem = await json('/upload', { method: 'POST', body, headers: { 'content-type': type } });
  expect(problem).toMatchObject({ status: 400, code: 'invalid_body' });
});
