import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'lmdb';
import { beforeAll, expect, it } from 'vitest';
import { configFile, runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { doctor, SECRET } from './support.js';

const data = scratchDir();
const matching = (pattern: RegExp) => expect.stringMatching(pattern);

beforeAll(async () => {
  expect((await runCli(['migrate', '--data', data], { env: SECRET })).code).toBe(0);
});

/** A copy of the store, with one of its records changed. */
async function edited(table: 'meta' | 'notes', key: string, change: object): Promise<string> {
  const dir = scratchDir();
  writeFileSync(join(dir, 'graph.mdb'), readFileSync(join(data, 'graph.mdb')));
  const root = open({ path: join(dir, 'graph.mdb') });
  const rows = root.openDB<string, string>(table, { encoding: 'string' });
  rows.putSync(key, JSON.stringify({ ...JSON.parse(rows.get(key)!), ...change }));
  await root.close();
  return dir;
}

it('finds nothing wrong with a sound set-up, beside its server', async () => {
  const server = await spawnServer(['--data', data], { env: SECRET });
  const found = await doctor(['--data', data], { env: SECRET }).finally(() => server.stop());
  expect(found).toMatchObject({ problems: [], checks: ['settings', 'data', 'store', 'secret', 'rules'] });
  expect(found.stdout).not.toContain(SECRET.DEVICEGRAPH_SECRET);
});

it('makes no store and no folder where there is none, and asks for a secret first', async () => {
  const missing = join(scratchDir(), 'not', 'yet');
  expect(await doctor(['--data', missing])).toMatchObject({
    ok: true,
    problems: [
      matching(/^warning store: There is no store/),
      matching(/^warning secret: .* -> Set DEVICEGRAPH_SECRET/),
    ],
  });
  expect(existsSync(join(missing, '..'))).toBe(false);
});

it('tells of an older format, and leaves the file as it is', async () => {
  const dir = await edited('meta', 'meta', { format: 2 });
  rmSync(join(dir, 'graph.mdb-lock'));
  const before = readFileSync(join(dir, 'graph.mdb'));
  const { problems } = await doctor(['--data', dir], { env: SECRET });
  expect(problems).toEqual([matching(/^warning store: The store has format 2, .* -> Take a backup/)]);
  expect(readFileSync(join(dir, 'graph.mdb')).equals(before)).toBe(true);
  expect(readdirSync(dir)).toEqual(['graph.mdb']);
});

it('tells of a newer format, and of an interrupted rebuild', async () => {
  const newer = await doctor(['--data', await edited('meta', 'meta', { format: 99 })], { env: SECRET });
  expect(newer.problems).toEqual([matching(/^error store: The store has format 99.* -> Upgrade/)]);
  const rebuilding = await doctor(['--data', await edited('notes', 'state', { rebuild: 'x' })], {
    env: SECRET,
  });
  expect(rebuilding.problems).toEqual([
    matching(/^error rules: A rebuild .* -> .*run `devicegraph rebuild` again/),
  ]);
});

it.each([
  [undefined, /none is set\. -> Set DEVICEGRAPH_SECRET/],
  ['another secret altogether', /is not the store's\. -> Set it to the value/],
  [`${SECRET.DEVICEGRAPH_SECRET}\n`, /-> Take the white space off/],
])('says what is wrong with the secret %j', async (secret, expected) => {
  const { problems } = await doctor(['--data', data], { env: secret ? { DEVICEGRAPH_SECRET: secret } : {} });
  expect(problems).toEqual([matching(expected)]);
});

it('reports every problem at once, where `serve` stops at the first', async () => {
  const config = configFile({ rules: 'plain', server: { host: '0.0.0.0' } });
  const { problems } = await doctor(['--data', data, '--config', config]);
  expect(problems).toEqual([
    matching(/^error settings: [^]*needs access keys/),
    matching(/^error secret/),
    matching(/^error rules: The rules differ .* -> Leave `rules` out/),
  ]);
});

it('makes a finding of settings that are broken, a damaged file, and a data folder that is a file', async () => {
  const broken = await doctor(['--config', configFile({ sever: {} })]);
  expect(broken.problems).toEqual([matching(/^error settings: [^]*sever: there is no such setting/)]);

  const dir = scratchDir();
  writeFileSync(join(dir, 'graph.mdb'), 'not a store'.repeat(1000));
  expect((await doctor(['--data', dir])).problems).toEqual([
    matching(/^error store: .* -> .*restore a backup/),
  ]);
  expect((await doctor(['--data', join(dir, 'graph.mdb')])).problems[0]).toMatch(
    /^error data: .* is not a folder/,
  );
});

it('prints a line for each finding, and the remedy under it', async () => {
  const { stdout, code } = await runCli(['doctor', '--data', data]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^ok {7}settings {2}They are valid/);
  expect(stdout).toMatch(
    /\nerror {4}secret {4}The store was made with a secret.*\n {19}-> Set DEVICEGRAPH_SECRET/,
  );
});
