import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDir } from '../support/cli.js';
import { clientFor } from '../support/server.js';

test('the demo gives every page something to show, and leaves nothing behind', async () => {
  const temp = scratchDir();
  // A process that read this variable would refuse to start.
  const env = { ...process.env, TMPDIR: temp, PORT: '0', NEO4J_URI: 'not a URI' };
  const demo = spawn(process.execPath, ['--import', 'tsx', 'examples/demo/main.ts'], { env });
  onTestFinished(() => void demo.kill());
  let output = '';
  const exited = once(demo, 'close');
  await new Promise<void>((resolve, reject) => {
    demo.stderr.on('data', (text) => (output += text));
    demo.stdout.on('data', (text) => (output += text).includes('Ctrl-C') && resolve());
    void exited.then(() => reject(new Error(output)));
  });

  const [, url, lookup] = /curl (http:\/\/[^/]+)(\S+)/.exec(output)!;
  const client = clientFor(url!);
  const get = async (path: string) => (await client.get(path)).body;
  expect((await get(lookup!)).identifiers.map(({ id }) => id)).toEqual([
    'user:P1',
    'cookie:D30',
    'cookie:D40',
  ]);

  const family = await get('/person/email:parent@example.com/graph');
  expect(family.links.filter(({ status }) => status === 'refused')).toMatchObject([
    { a: 'device:family-tablet' },
  ]);
  expect(new Set(family.links.flatMap(({ partners }) => partners)).size).toBe(3);
  expect((await get('/reports/suspects')).hubs).toMatchObject([{ id: 'device:airport-kiosk' }]);
  expect((await get('/reports/people')).links.probabilistic).toBeGreaterThan(50);
  expect(await get('/reports/events')).toMatchObject({ rejected: 48, filtered: 41 });
  expect((await get('/reports/sessions')).crossDeviceSessions).toBeGreaterThan(100);
  const reach = await get('/reports/reach');
  expect(reach.people).toBeLessThan(reach.devices);
  const social = async (level: string) =>
    (await get(`/reports/attribution?level=${level}`)).rows.find(({ key }) => key === 'social').conversions;
  expect(await social('person')).toBeGreaterThan(await social('device'));

  const seeds = readFileSync(/seeds +(.+)/.exec(output)![1]!, 'utf8');
  const matched = seeds.trim().split('\n').length;
  await expect
    .poll(async () => (await get('/lookalike/jobs')).jobs)
    .toMatchObject([{ status: 'Finished', seeds: { matched } }]);

  const folders = () => readdirSync(temp).filter((name) => name.startsWith('devicegraph-demo-'));
  expect(folders()).toHaveLength(1);
  demo.kill('SIGINT');
  expect(await exited).toEqual([0, null]);
  expect(folders()).toEqual([]);
}, 240_000);
