import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestServer, type TestServer } from '../../support/server.js';
import { extend, postEvents, submit, train } from './client.js';

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer();
  await postEvents(server, [
    { ids: { user: 'u1', cookie: 'c1', email: 'ada@example.com' } },
    { ids: { user: 'u2', cookie: 'with,comma', phone: '+14155550123' } },
  ]);
});
afterAll(() => server.close());

const bytes = (text: string, encoding?: BufferEncoding) => Buffer.from(text, encoding);

test.each([
  ['Windows line ends, a mark and blank lines', bytes('\ufeffcookie:c1\r\n\r\n  user:u2 \r\n')],
  ['old Mac line ends', bytes('cookie:c1\ruser:u2\r')],
  ['UTF-16', bytes('\ufeffcookie:c1\r\nuser:u2', 'utf16le')],
  ['gzip', gzipSync('cookie:c1\nuser:u2')],
  ['bare values', bytes('c1\nwith,comma')],
  ['bare emails and phones', bytes('Ada@Example.com\n+1 (415) 555-0123')],
  ['quotes and empty columns', bytes('"cookie:c1",,\n,,\n"cookie:with,comma",,')],
  ['a header that names the type', bytes('User\nu1\nuser:u2')],
  ['a customer list', bytes('name;email;phone\n"L; Ada";ada@example.com;\nBo;new@example.com;+14155550123')],
  ['tabs and an empty first cell', bytes('note\tid\n\tc1\n\tuser:u2')],
  ['an earlier audience', bytes('person_id,identifier,score\nab,cookie:c1,0.5\ncd,"cookie:with,comma",0.4')],
])('reads seeds saved with %s', async (_, file) => {
  expect((await extend(server, file)).seeds).toEqual({ total: 2, matched: 2, people: 2 });
});

test('counts seeds, matches and people across several files', async () => {
  const form = new FormData();
  form.append('seeds', new Blob(['cookie:c1\nunknown']), 'a.txt');
  form.append('seeds', new Blob(['user:u1']), '../b.txt');
  const { body } = await server.request('POST', '/lookalike/extend-audience?size=5', { body: form });
  const status = await server.get(`/lookalike/status/${body['job-id']}`);
  expect(status.body.seeds).toEqual({ total: 3, matched: 2, people: 1 });
});

test.each([
  [bytes('c1\n\xe9\xff', 'latin1'), {}, /Seed file 1: Line 2 is not UTF-8/],
  [gzipSync('cookie:c1').subarray(0, 12), {}, /damaged gzip/],
  [['c1'], { size: 0 }, /size/],
  [['c1'], { size: 1.5 }, /size/],
  [['c1'], { percent: 101 }, /percent/],
  [['c1'], { size: 1, percent: 1 }, /not both/],
  [['c1'], { sise: 1 }, /sise/],
])('refuses a bad request (%#)', async (seeds, fields, detail) => {
  expect(await submit(server, seeds, fields)).toMatchObject({
    status: 400,
    body: { detail: expect.stringMatching(detail) },
  });
});

test('no matching seed, no model and no activity each fail by name', async () => {
  const unmatched = await extend(server, ['cookie:nobody']);
  expect(unmatched).toMatchObject({ status: 'Failed', url: null, error: { code: 'no_matching_seed' } });
  expect((await server.get(`/lookalike/results/${unmatched['job-id']}`)).status).toBe(409);
  expect((await extend(server, [])).error.code).toBe('no_matching_seed');
  expect((await extend(server, ['c1'])).error).toEqual({
    code: 'no_model',
    detail: expect.stringContaining('lookalike train'),
  });
  await expect(train(server)).rejects.toMatchObject({ code: 'no_activity' });
});

test.each(['nothing', '__proto__', '..%2Fmodels%2F1'])('the job %s is not found', async (id) => {
  expect((await server.get(`/lookalike/status/${id}`)).status).toBe(404);
});
