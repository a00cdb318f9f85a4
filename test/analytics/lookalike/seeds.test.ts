import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { unpackKeys } from '../../../src/analytics/lookalike/dataset.js';
import { matchSeeds } from '../../../src/analytics/lookalike/jobs/match-seeds.js';
import { peopleFor } from '../../../src/runtime/features/people.js';
import { read } from '../../connectors/files/support.js';
import { startTestServer, type TestServer } from '../../support/server.js';
import { extend, postEvents, submit, train } from './client.js';

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer();
  await postEvents(server, [
    { ids: { user: 'u1', cookie: 'c1', email: 'ada@example.com' } },
    { ids: { user: 'u2', cookie: 'with,comma', phone: '+14155550123' } },
    ...['17', '18', '007', "'19", 'josé', 'L; Ada', 'auth0|5', '20.0'].map((user) => ({ ids: { user } })),
    ...['21', '22', '22.0', 'a'].map((cookie) => ({ ids: { cookie } })),
    { ids: { user: '17' }, partner: 'beeper' },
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
  ["a type's name among the data", bytes('name,id,\nBob,cookie:c1,email\nAl,user:u2,phone')],
  ['an unnamed index', bytes(',identifier\nemail,cookie:c1\nphone,user:u2')],
  ['an earlier audience', bytes('person_id,identifier,score\nab,cookie:c1,0.5\ncd,"cookie:with,comma",0.4')],
])('reads seeds saved with %s', async (_, file) => {
  expect((await extend(server, file)).seeds).toEqual({ total: 2, matched: 2, people: 2 });
});

/** How many seeds a file has, and the identifiers that they match. */
async function match(content: string | Buffer, partner: string | null = null) {
  const people = await peopleFor(server.context, partner);
  const { keys, counts } = await matchSeeds([Buffer.from(content)], people);
  const entries = await people.lookup.store.backend.entries(unpackKeys(keys));
  return { total: counts.total, ids: entries.map((entry) => entry!.identifier!.id).sort() };
}

const LOGINS = ['user:17', 'user:18'];

test.each<[string, string | Buffer, string[]]>([
  ['whole numbers with a point', 'user\n17.0\n18.00', LOGINS],
  ['text formulas', 'user,note\n="007",x\n"=""17""",y', ['user:007', 'user:17']],
  ['leading apostrophes', "user,phone\n'19,\n,'+1 415 555 0123", ['phone:+14155550123', "user:'19"]],
  ['pipes', 'note|user\nx|17\ny|18', LOGINS],
  ['other delimiters inside a cell', 'user,note\nL; Ada,x\nauth0|5,y', ['user:L; Ada', 'user:auth0|5']],
  ['a line break inside a cell', 'note,user\n"two\nlines",17\nx,18', LOGINS],
  ['a title', 'Logins; March, 2026\n\nnote,user\nx,17\ny,18', LOGINS],
  ['a title that could name a column', 'Seeds\n\nuser\n17\n18', LOGINS],
  [
    'export details that name a type',
    'User,admin\nExported,2026-01-05\nnote,user,time\nx,17,\ny,18,',
    LOGINS,
  ],
  ['a sep= line', 'sep=;\nnote;user\nx;17\ny;18', LOGINS],
  ['another spelling of a type', 'name,E-Mail\nAda,ada@example.com', ['email:ada@example.com']],
  ["a partner's type", 'user@beeper\n17', ['user@beeper:17']],
  ['a partner column', 'Partner,user\nbeeper,17\n,18', ['user:18', 'user@beeper:17']],
  ['Windows-1252', iconv.encode('user\u00a0\njosé', 'windows-1252'), ['user:josé']],
  ['a code page in another column', iconv.encode('user,Заметка\n17,Привет\n18,', 'windows-1251'), LOGINS],
  ['NUL in another column', 'user,note\n17,a\0b\n18,some more text', LOGINS],
  ['UTF-16 with no mark', iconv.encode('note\tuser\nx\t17.0\ny\t18.0', 'utf-16be'), LOGINS],
  ['UTF-32', iconv.encode('user\n17.0\n18.0', 'utf-32le', { addBOM: true }), LOGINS],
  ['a value that is also stored as it stands', 'cookie\n22.0', ['cookie:22']],
])('a table with %s matches what it ingests as', async (_, content, ids) => {
  expect((await read(content)).ids.flat().sort()).toEqual(ids);
  expect(await match(content)).toEqual({ total: ids.length, ids });
});

const COOKIES = ['cookie:21', 'cookie:c1'];

test.each<[string, string | Buffer, number, string[]]>([
  ['spreadsheet values in a list', '21.0\n="c1"', 2, COOKIES],
  ['spreadsheet values under "id"', 'note,id\nx,21.0\ny,="c1"', 2, COOKIES],
  ['a phone with an apostrophe in a list', "'+1 415 555 0123", 1, ['phone:+14155550123']],
  ['a list in Windows-1252', iconv.encode('user:josé', 'windows-1252'), 1, ['user:josé']],
  ['values that are stored with a point', 'user,id\n20.0,\n,22.0', 2, ['cookie:22.0', 'user:20.0']],
  ['numbers that have lost digits', 'user\n1.7E+1\n"17,000"\n9007199254740994.0', 3, []],
  ['a list with mixed delimiters', 'c1;x\n"21"\ty\n;;\nz,z', 3, COOKIES],
  ['a list with pipes in its values', 'user:auth0|5\na|6', 2, ['user:auth0|5']],
  ['a list with stray quotes', '"x\nc1\n21\ny"', 4, COOKIES],
  ["a list that holds a type's name", 'c1\nemail\n21', 2, COOKIES],
  ['rows of other widths and delimiters', 'note,cookie,more\nx,c1\ny;21;z;z', 2, COOKIES],
  ['a first column under a header that names another', 'visitor,E-Mail\nc1,new@example.com\n21,', 2, COOKIES],
  ['a first column that the header leaves out', 'row,user\n21,nobody', 1, []],
  ["a type's name after an empty line", 'source,identifier\nweb,c1\n\nemail,x\nweb,21', 3, COOKIES],
  ['an undecodable cell', iconv.encode('user\nИван\n17', 'windows-1251'), 2, ['user:17']],
  ['a row that is too long', `cookie,note\nc1,${'x'.repeat(2 ** 21)}\n21,`, 2, COOKIES],
])('matches %s', async (_, content, total, ids) => {
  expect(await match(content)).toEqual({ total, ids });
});

test("a partner column doesn't reach another partner's identifiers", async () => {
  expect(await match('partner,user\nbeeper,17', 'beeper')).toEqual({ total: 1, ids: ['user@beeper:17'] });
  expect(await match('partner,user\nbeeper,17', 'north')).toEqual({ total: 1, ids: [] });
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
  [bytes('c1\nc2\nPK\0\0 and more text'), {}, /Seed file 1: Line 3 is not UTF-8/],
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
