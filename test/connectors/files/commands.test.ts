import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { avroFile, recordOf } from '../../support/avro.js';
import { configFile, runCli, scratchDir } from '../../support/cli.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { expectRowsCountedOnce } from './read-again.js';
import { fileWith, peopleIn } from './support.js';

const env = { DEVICEGRAPH_SECRET: 'a secret that only these tests use' };
const rowsOf = (csv: string) => csv.split('\n').sort();
const WITH_A_BAD_ROW = 'user,cookie,time\nu1,c1,2026-01-02\nu2,c2,03/04/2026\n';

test('ingest and export give what resolve gives, and a file piped in again changes nothing', async () => {
  const data = ['--data', scratchDir()];
  const older = 'user,cookie\nu1,shared\nu1,"c,""1"""\n';
  const paths = [fileWith(older), fileWith('{"ids": {"user": "u2", "cookie": "shared"}}\n')];
  const ingested = await runCli(['ingest', ...data, ...paths], { env });
  expect([ingested.code, JSON.parse(ingested.stdout)]).toMatchObject([
    0,
    { accepted: 3, filtered: 0, rejected: 0 },
  ]);
  // With a new stamp, u1 would take the shared browser back.
  expect((await runCli(['ingest', ...data, '-'], { env, input: gzipSync(older) })).code).toBe(0);

  const exported = await runCli(['export', ...data], { env });
  const resolved = await runCli(['resolve', ...paths], { env });
  expect(peopleIn(resolved.stdout)).toEqual([
    ['"cookie:c,""1"""', 'user:u1'],
    ['cookie:shared', 'user:u2'],
  ]);
  expect(rowsOf(exported.stdout)).toEqual(rowsOf(resolved.stdout));
  expect(resolved.stderr).not.toContain('empty key');
});

test('resolve says that it has no secret, and saves rejected rows with their lines', async () => {
  const [rejects, out] = [join(scratchDir(), 'rejects.jsonl'), join(scratchDir(), 'people.csv')];
  const { code, stdout, stderr } = await runCli(['resolve', '-', '--rejects', rejects, '--out', out], {
    input: WITH_A_BAD_ROW,
  });
  expect([code, stdout, peopleIn(readFileSync(out, 'utf8'))]).toEqual([0, '', [['cookie:c1', 'user:u1']]]);
  expect(stderr).toContain('empty key');
  expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({
    file: 'standard input',
    line: 3,
    code: 'ambiguous_time',
    record: 'u2,c2,03/04/2026',
  });
});

test('Avro is read from standard input, and a rejected record is saved as JSON', async () => {
  const rejects = join(scratchDir(), 'rejects.jsonl');
  const rows = ['2026-01-02', 'soon'].map((time, n) => ({ user: n, cookie: `c${n}`, time }));
  const input = avroFile(recordOf({ user: 'long', cookie: 'string', time: 'string' }), rows);
  const { code, stdout } = await runCli(['resolve', '-', '--rejects', rejects], { input });
  expect([code, peopleIn(stdout)]).toEqual([0, [['cookie:c0', 'user:0']]]);
  expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({
    line: 2,
    code: 'invalid_time',
    record: JSON.stringify(rows[1]),
  });
});

test('--strict fails on that row, and --date-order mends it', async () => {
  const args = ['resolve', fileWith(WITH_A_BAD_ROW), '--strict'];
  expect(await runCli(args)).toMatchObject({ code: 1, stdout: '' });
  expect(peopleIn((await runCli([...args, '--date-order', 'dmy'])).stdout)).toHaveLength(2);
});

test('a slip in a name is found before anything is written', async () => {
  const data = join(scratchDir(), 'data');
  const path = fileWith(WITH_A_BAD_ROW);
  const missing = await runCli(['ingest', '--data', data, path, 'missing.csv']);
  expect(missing).toMatchObject({ code: 1, stderr: "error: Can't read missing.csv: no such file.\n" });
  expect(existsSync(data)).toBe(false);

  expect((await runCli(['resolve', path, '--rejects', path])).stderr).toContain('would overwrite the input');
  expect(readFileSync(path, 'utf8')).toBe(WITH_A_BAD_ROW);
});

test('ingest fails when nothing could be read', async () => {
  const { code, stdout, stderr } = await runCli(['ingest', '-'], { input: '{"a": 1}\n' });
  expect([code, JSON.parse(stdout).rejected]).toEqual([1, 1]);
  expect(stderr).toContain('Nothing could be read');
});

describe.skipIf(!hasSharedData)('public data with known answers, under plain rules', () => {
  test.each([
    { name: 'git-authors.csv.gz', map: ['name_id=user', 'email_id=email'], identifiers: 5113, people: 2345 },
    {
      name: 'email-enron.csv.gz',
      map: ['1=cookie', '2=cookie'],
      identifiers: 36_692,
      people: 1065,
      largest: 33_696,
    },
  ])('$name', async ({ name, map, ...known }) => {
    const args = [
      sharedData(name),
      '--config',
      configFile({ rules: 'plain' }),
      ...map.flatMap((each) => ['--map', each]),
    ];
    const data = ['--data', scratchDir()];
    const resolved = await runCli(['resolve', ...args], { env });
    const sizes = peopleIn(resolved.stdout).map(({ length }) => length);
    const identifiers = sizes.reduce((sum, size) => sum + size);
    expect({ identifiers, people: sizes.length, largest: Math.max(...sizes) }).toMatchObject(known);

    expect((await runCli(['ingest', ...args, ...data], { env })).code).toBe(0);
    expect(rowsOf((await runCli(['export', ...data], { env })).stdout)).toEqual(rowsOf(resolved.stdout));
  });
});

test('ingest beside a server counts the rows of a file once', () =>
  expectRowsCountedOnce(['--data', scratchDir()], env));
