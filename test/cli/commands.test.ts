import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { configFile, runCli, scratchDir } from '../support/cli.js';

/** A store with these events in it, and a way to run commands on it. */
async function storeWith(events: object[]) {
  const data = scratchDir();
  async function run(args: string[], settings?: object, input?: string) {
    const result = await runCli(
      [...args, '--data', data, ...(settings ? ['--config', configFile(settings)] : [])],
      { input },
    );
    return { ...result, json: result.stdout.startsWith('{') ? JSON.parse(result.stdout) : null };
  }
  await run(['ingest', '-'], undefined, events.map((event) => JSON.stringify(event)).join('\n'));
  return { data, run };
}

test('migrate makes a store, which then refuses another secret', async () => {
  const args = ['migrate', '--data', scratchDir()];
  const made = await runCli(args, { env: { DEVICEGRAPH_SECRET: 'one' } });
  expect([made.code, JSON.parse(made.stdout)]).toMatchObject([0, { store: 'embedded', format: 4 }]);
  expect(await runCli(args)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .*SECRET.*\n$/),
  });
});

test('other rules are refused until rebuild applies them, and a dry run only counts', async () => {
  const { run } = await storeWith([
    { ids: { user: 'P1', cookie: 'A' } },
    { ids: { user: 'P2', cookie: 'A' } },
  ]);
  const plain = { rules: 'plain' };
  expect((await run(['rebuild', '--dry-run'], plain)).json).toMatchObject({ dryRun: true });
  expect(await run(['serve', '--port', '0'], plain)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('rebuild'),
  });
  expect(await run(['verify'])).toMatchObject({ code: 0, json: { people: 2, differences: 0 } });
  expect((await run(['rebuild'], plain)).code).toBe(0);
  expect(await run(['verify'], plain)).toMatchObject({ code: 0, json: { people: 1, differences: 0 } });
});

test("a later run spells phone numbers as the store's first did, until rebuild may change that", async () => {
  const data = scratchDir();
  const run = (args: string[], ingest: object, input?: string) =>
    runCli([...args, '--data', data, '--config', configFile({ ingest })], { input });
  const first = { phoneRegion: 'gb', types: { visitor_id: 'cookie', device: null } };
  await run(['ingest', '-'], first, 'phone,Visitor ID,device\n020 7946 0958,a,mobile\n');
  const second = await run(
    ['ingest', '-'],
    {},
    'phone,visitor_id,device\n020 7946 0958,b,mobile\n+44,c,mobile\n',
  );
  expect(JSON.parse(second.stdout)).toMatchObject({ accepted: 2, invalidValues: { phone: 1 } });
  expect(second.stderr).toContain('too many for one event: phone 1.');
  expect(JSON.parse((await run(['verify'], {})).stdout)).toMatchObject({ identifiers: 4, people: 2 });

  expect((await run(['ingest', '-'], { phoneRegion: 'us' }, 'cookie\nd\n')).stderr).toContain(
    '"gb" becomes "us"',
  );
  expect(await run(['rebuild'], { phoneRegion: 'us' })).toMatchObject({ code: 1 });
  expect(await run(['rebuild'], { placeholders: ['kiosk'] })).toMatchObject({ code: 0 });
});

test.each([
  'export',
  'export --by partner --out out',
  'export --activity --out out',
  'verify',
  'rebuild --dry-run',
  'infer --dry-run',
  'lookalike train',
  'lookalike validate --keyword k',
  'backup-graph copy',
  'backup-activity copy',
])('%s makes no store, and leaves nothing behind', async (command) => {
  const cwd = scratchDir();
  const result = await runCli([...command.split(' '), '--data', 'typo'], { cwd });
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('There is no store') });
  expect(readdirSync(cwd)).toEqual([]);
});

test.each(['rebuild', 'expire', 'infer'])(
  '%s, which writes, may run before the first event',
  async (command) => {
    expect(await runCli([command], { cwd: scratchDir() })).toMatchObject({ code: 0 });
  },
);

test('expire counts back from --as-of', async () => {
  const { run } = await storeWith([
    { ids: { cookie: ['A', 'B'] }, time: '2020-01-01' },
    { ids: { cookie: ['B', 'C'] }, time: '2020-01-25' },
  ]);
  const settings = { retention: { deterministicDays: 10, activityDays: 30 } };
  expect(await run(['expire', '--as-of', 'yesterday'], settings)).toMatchObject({ code: 1, stdout: '' });
  expect((await run(['expire', '--as-of', '2020-01-31'], settings)).json).toMatchObject({
    cutoffs: { deterministic: '2020-01-21T00:00:00.000Z' },
    activityCutoff: '2020-01-01T00:00:00.000Z',
    removedLinks: 1,
  });
});

test.each([[[]], [['unknown']], [['verify', '--unknown']]])(
  '%j fails, with nothing on standard output',
  async (args) => {
    expect(await runCli(args)).toMatchObject({ code: 1, stdout: '' });
  },
);
