import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { openDuckDb } from '../../../src/support/duckdb.js';
import { avroFile, recordOf } from '../../support/avro.js';
import { runCli, scratchDir } from '../../support/cli.js';
import { startTestServer } from '../../support/server.js';
import { csv, folderWith, jsonl, profiled } from './support.js';

const MESSY = csv('customer_id,cookie,device,seen', 40, (n) =>
  [
    n % 2 ? '' : `u${n}`,
    `c${n}`,
    ['mobile', 'desktop', 'tablet'][n % 3],
    n === 7 ? 'soon' : `2026-01-${10 + (n % 20)}`,
  ].join(),
);

test('shows the columns, the findings and the people, and stores nothing', async () => {
  const cwd = folderWith({ 'in.csv': MESSY });
  const { code, stdout } = await runCli(['profile', 'in.csv'], { cwd });
  expect(code).toBe(0);
  expect(stdout).toMatch(/^All 40 records were read/);
  expect(stdout).toMatch(/customer_id +50% +20 +u0 +- +no type or field has its name +user/);
  expect(stdout).toContain('For example: "mobile", "desktop", "tablet".');
  expect(stdout).toContain('that splits 3 people and leaves 40 people in place of 3.');
  expect(stdout).toMatch(/With the mends\n.*39 accepted, 0 filtered, 1 rejected.*\n +invalid_time, 1/);
  expect(readdirSync(cwd)).toEqual(['in.csv']);

  const { mended, sampled } = JSON.parse((await runCli(['profile', '-', '--json'], { input: MESSY })).stdout);
  expect(sampled).toBe(false);
  expect(mended).toMatchObject({
    types: [
      { name: 'user', distinct: 20, coverage: 20 / 39 },
      { name: 'cookie', distinct: 39, coverage: 1 },
    ],
    time: { first: '2026-01-10T00:00:00.000Z', last: '2026-01-29T00:00:00.000Z', eventsWithout: 0 },
    people: { count: 39, largest: 2, withLogin: 20 / 39 },
  });
});

test('writes a config that ingest and serve take, and that leaves nothing to find', async () => {
  const cwd = folderWith({
    'in.csv': MESSY,
    'own.yaml': '# ours\nretention:\n  feedDays: 3 # short\nrules: plain\n',
  });
  await runCli(['profile', 'in.csv', '--config', 'own.yaml', '--out', 'found.yaml'], { cwd });
  const text = readFileSync(join(cwd, 'found.yaml'), 'utf8');
  expect(text).toMatch(/# ours\nretention:\n {2}feedDays: 3 # short\nrules: plain\n/);
  expect(text).toContain('# The column "device" is read as identifiers');
  expect(statSync(join(cwd, 'found.yaml')).mode & 0o077).toBe(0);

  const config = ['in.csv', '--config', 'found.yaml'];
  expect((await runCli(['profile', ...config], { cwd })).stdout).not.toContain('What looks wrong');
  const ingested = await runCli(['ingest', ...config], { cwd });
  expect(JSON.parse(ingested.stdout)).toMatchObject({ accepted: 39 });
  expect(ingested.stderr).not.toContain('profile');

  const server = await startTestServer(parse(text));
  onTestFinished(() => server.close());
  await server.post('/events', [
    { customer_id: 'u1', cookie: 'c1', device: 'mobile' },
    { type: 'identify', userId: 'u1', anonymousId: 'c2' },
  ]);
  const { body } = await server.get('/person/user:u1');
  expect(body.identifiers.map(({ id }: { id: string }) => id)).toEqual(['user:u1', 'cookie:c1', 'cookie:c2']);
});

test.each([
  ['no config', null, { label: 'oldest' }],
  ['a config without rules', 'retention: { feedDays: 3 }', { label: 'oldest' }],
  ['rules of its own', 'rules: { contested: oldest }', { contested: 'oldest' }],
  ['empty rules', 'rules: {}', {}],
])('writes label: oldest unless it was given rules: %s', async (_, own, rules) => {
  const cwd = folderWith({ 'in.csv': MESSY, 'own.yaml': own ?? '' });
  await runCli(['profile', 'in.csv', '--out', 'found.yaml', ...(own ? ['--config', 'own.yaml'] : [])], {
    cwd,
  });
  const text = readFileSync(join(cwd, 'found.yaml'), 'utf8');
  expect(parse(text).rules).toEqual(rules);
  expect(/rules:\n {2}# .*`rebuild`\.\n {2}label: oldest\n/.test(text)).toBe('label' in rules);
});

test.each(['ingest', 'resolve'])(
  '%s names the column and points to profile, and shows no value',
  async (command) => {
    const { code, stderr } = await runCli([command, '-'], { input: MESSY });
    expect(code).toBe(0);
    expect(stderr).toMatch(
      /The column "device" is read as identifiers, but looks like a category.*devicegraph profile/,
    );
    expect(stderr).not.toContain('desktop');
  },
);

test.each([
  [[], 'Give either files, or --topic'],
  [['--topic', 'events'], '--topic needs Kafka'],
  [['missing.csv'], 'no such file'],
  [['empty.csv'], 'no record'],
  [['in.csv', '--out', 'in.csv'], 'would overwrite'],
])('refuses %j', async (args, cause) => {
  const cwd = folderWith({ 'in.csv': MESSY, 'empty.csv': '' });
  expect(await runCli(['profile', ...args], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(cause),
  });
});

test("a file's text stays text on the terminal and in the config", async () => {
  const name = 'x\u001b[2J\n: #';
  const records = Array.from({ length: 12 }, (_, n) => ({
    [name]: { email: 'x' },
    cookie: `c${n}`,
    user: 'a: [\u0007#',
  }));
  const cwd = folderWith({ 'in.jsonl': jsonl(records) });
  const { stdout } = await runCli(['profile', 'in.jsonl', '--out', 'found.yaml'], { cwd });
  expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  expect(parse(readFileSync(join(cwd, 'found.yaml'), 'utf8'))).toEqual({
    rules: { label: 'oldest' },
    ingest: { placeholders: [{ type: 'user', value: 'a: [\u0007#' }] },
  });
});

describe('a file that is larger than the sample', () => {
  const row = (n: number) => ({
    cookie: `c${n}`,
    user: n >= 15_000 ? 'hard-coded' : `u${n}`,
    time: 1_767_225_600 + n,
  });
  const table = csv('cookie,user,time', 20_000, (n) => Object.values(row(n)).join());

  const avro = (perBlock: number) =>
    avroFile(
      recordOf({ cookie: 'string', user: 'string', time: 'long' }),
      Array.from({ length: 20_000 }, (_, n) => row(n)),
      { perBlock },
    );

  async function parquet() {
    const path = join(scratchDir(), 'in.parquet');
    const connection = await (await openDuckDb(':memory:', {})).connect();
    await connection.run(
      `COPY (FROM '${join(folderWith({ 'in.csv': table }), 'in.csv')}') TO '${path}' (ROW_GROUP_SIZE 2048)`,
    );
    return readFileSync(path);
  }

  test.each([
    ['CSV', () => table],
    ['JSON Lines', () => jsonl(Array.from({ length: 20_000 }, (_, n) => row(n)))],
    ['Parquet', parquet],
    ['Avro', () => avro(100)],
  ])('is read all over, as %s', async (_, content) => {
    const found = await profiled({ in: await content() }, {}, 800);
    expect(found).toMatchObject({ sampled: true, notes: [], kinds: ['constant'], asGiven: { rejected: 0 } });
    expect(found.records).toBeLessThanOrEqual(800);
    expect(Date.parse(found.asGiven.time.last!) / 1000).toBeGreaterThan(row(18_000).time);
  });

  test.each([
    ['compressed', () => gzipSync(table)],
    ['compressed Avro', () => gzipSync(avro(100))],
    ['Avro in two blocks', () => avro(10_000)],
  ])('is read at its start if it is %s, and says so', async (_, content) => {
    const found = await profiled({ in: content() }, {}, 800);
    expect(found).toMatchObject({
      sampled: true,
      records: 800,
      notes: [expect.stringContaining('Only the start')],
    });
  });
});
