import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { pairwise, readOwners } from '../../../scripts/inference-weights/known-logs.js';
import { SyntheticWorld } from '../../../scripts/synthetic-world/world.js';
import { runCli, scratchDir } from '../../support/cli.js';
import { startTestServer } from '../../support/server.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { daily } from './support/sightings.js';

const PAIR = daily(['a', 'b'], '203.0.113.7').map(({ device, ...rest }) => ({
  ids: { cookie: device.slice('cookie:'.length) },
  ...rest,
}));

async function succeed(args: string[], input?: string) {
  const run = await runCli(args, { input });
  expect(run.code, run.stderr).toBe(0);
  return run;
}

async function serve(settings = {}) {
  const server = await startTestServer(settings);
  onTestFinished(() => server.close());
  return server;
}

describe('infer', () => {
  it('works through a running server, whose /explain then shows the evidence', async () => {
    const server = await serve();
    await server.post('/events', PAIR);
    const explain = async () => (await server.get('/explain?a=cookie:a&b=cookie:b')).body;

    const dry = await succeed(['infer', '--data', server.data, '--dry-run']);
    expect(dry.stdout).toMatch(
      /^a,b,confidence,label,first,last,days_shared,.*\ncookie:a,cookie:b,0\.9\d+,,2025-.*\n$/,
    );
    expect((await explain()).samePerson).toBe(false);

    await succeed(['infer', '--data', server.data]);
    expect(await explain()).toMatchObject({
      samePerson: true,
      path: [{ kind: 'probabilistic', evidence: [{ detail: { daysShared: 10, bestMatch: true } }] }],
    });
    expect((await server.get('/metrics')).text).toContain('devicegraph_inference_links{change="added"} 1');

    const refused = await runCli(['infer', '--data', server.data, '--until', '2020-01-01']);
    expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('--force') });
  });

  it('runs on a schedule in serve', async () => {
    const server = await serve({ inference: { every: '300ms' } });
    await server.post('/events', PAIR);
    await expect.poll(async () => (await server.get('/person/cookie:a')).body.size).toBe(2);
  });

  it('keeps a model trained on logins, and reports on it', async () => {
    const data = scratchDir();
    const world = new SyntheticWorld({ households: 150, days: 7 });
    const events = Array.from(world.sightings(), ({ device, ...activity }) =>
      JSON.stringify({ ids: { device: device.id, user: `account${device.household}` }, ...activity }),
    );
    await succeed(['ingest', '-', '--data', data], events.join('\n'));

    const first = await succeed(['infer', '--data', data]);
    const { links, ...report } = JSON.parse(first.stdout);
    expect(report).toMatchObject({ model: 'trained', training: { outcome: 'adopted' } });
    expect(first.stderr).toMatch(/threshold +pairs +precision +recall/);

    const file = join(data, 'report.json');
    await succeed(['infer', '--data', data, '--dry-run', '--report', file]);
    expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
      model: 'trained',
      training: { outcome: 'not_better' },
      links: { added: 0, unchanged: links.added },
      quality: report.quality,
    });
  });

  it('says so when there is no activity', async () => {
    const { stdout, stderr } = await succeed(['infer']);
    expect(JSON.parse(stdout)).toMatchObject({ window: null, candidates: 0 });
    expect(stderr).toContain('No activity');
  });

  it.each([
    ['--window', '30'],
    ['--until', 'yesterday'],
  ])('refuses %s %s', async (flag, value) => {
    expect(await runCli(['infer', flag, value])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(flag),
    });
  });

  it.skipIf(!hasSharedData)('finds the owners of real devices from their browsing', async () => {
    const data = scratchDir();
    await succeed(['ingest', sharedData('browsing.csv.gz'), '--data', data]);
    await succeed(['infer', '--data', data]);
    const { stdout } = await succeed(['export', '--data', data]);
    const rows = stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
    const owners = readOwners(sharedData('browsing-owners.csv'));
    const { f1, precision } = pairwise(
      rows.map(([, person]) => person!),
      rows.map(([device]) => owners.get(device!)!),
    );
    expect(rows).toHaveLength(owners.size);
    expect(f1).toBeGreaterThanOrEqual(0.78);
    expect(precision).toBeGreaterThanOrEqual(0.9);
  });
});
