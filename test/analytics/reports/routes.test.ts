import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { activityLogOf } from '../../../src/runtime/features/activity.js';
import { correct, withdraw } from '../../graph/read/support.js';
import { configFile, runCli, scratchDir } from '../../support/cli.js';
import { startTestServer, type TestServer } from '../../support/server.js';
import { TWELVE_IMPRESSIONS } from './examples.js';

let server: TestServer;
afterEach(() => server.close());

const get = async (path: string, key?: string) => (await server.get(path, { key })).body;
const AT = 'at=2026-01-02T04:00:00Z';

async function serve(events: object[], settings: object = {}) {
  server = await startTestServer(settings);
  expect((await server.post('/events', events)).body.accepted).toBe(events.length);
}

describe('twelve impressions on three cookies', () => {
  it("are two people's, and three people's once the login is erased", async () => {
    await serve(TWELVE_IMPRESSIONS);
    expect(await get('/reports/reach?campaign=spring')).toEqual({
      impressions: 12,
      devices: 3,
      people: 2,
      frequency: 6,
      histogram: [
        { impressions: 2, people: 1 },
        { impressions: 10, people: 1 },
      ],
    });
    const check = `/person/81911/frequency?campaign=spring&cap=10&${AT}`;
    expect(await get(check)).toEqual({ count: 10, allowed: false });

    await server.delete('/identifiers/user:u1');
    expect(await get(check)).toEqual({ count: 3, allowed: true });
    expect(await get('/reports/reach')).toMatchObject({ impressions: 12, devices: 3, people: 3 });

    await server.post('/events', { ids: { cookie: ['3579', '81911'] } });
    expect(await get(check)).toEqual({ count: 5, allowed: true });
    expect(await get(`/person/cookie:new/frequency?cap=1&${AT}`)).toEqual({ count: 0, allowed: true });
  });

  it("are one person's after a same, and two people's again once it is withdrawn", async () => {
    await serve([...TWELVE_IMPRESSIONS, { ids: { user: 'u2', cookie: '3579' } }]);
    const counts = async () => [
      (await get('/reports/reach')).people,
      (await get(`/person/3579/frequency?campaign=spring&cap=10&${AT}`)).count,
    ];
    expect(await counts()).toEqual([2, 2]);
    const same = await correct(server, 'same', ['user:u1', 'user:u2']);
    expect(await counts()).toEqual([1, 12]);
    await withdraw(server, same);
    expect(await counts()).toEqual([2, 2]);
  });

  it('stay with their people when an earlier event gives one a new ID', async () => {
    await serve([...TWELVE_IMPRESSIONS, { ids: { cookie: ['3579', 'new'] } }], {
      rules: { label: 'oldest' },
    });
    const before = await get('/reports/reach');
    await server.post('/events', { ids: { cookie: 'new' }, time: '2025-01-01T00:00:00Z' });
    expect((await get('/changes')).changes.at(-1).cause).toBe('relabel');
    expect(await get('/reports/reach')).toEqual(before);
  });

  it('leave the file when their person is erased, with no report asked for', async () => {
    await serve(TWELVE_IMPRESSIONS);
    await server.delete('/person/user:u1');
    const log = await activityLogOf(server.context);
    const stored = () => log.withConnection((sql) => sql.all('SELECT DISTINCT identifiers FROM events'));
    await expect.poll(stored).toEqual([{ identifiers: ['cookie:3579'] }]);
  });

  it('come as CSV, in which no key runs as a formula', async () => {
    const hostile = { ids: { cookie: '246' }, campaign: '=1+1,"x"', time: '2026-01-02T03:30:00Z' };
    await serve([
      ...TWELVE_IMPRESSIONS,
      { ...hostile, action: 'impression' },
      { ...hostile, action: 'click' },
      { ids: { cookie: '81911' }, action: 'conversion', value: 20, time: '2026-01-02T03:40:00Z' },
    ]);
    const rows = async (path: string) => (await get(`${path}&format=csv`)).trimEnd().split('\n');
    expect((await rows('/reports/reach?groupBy=campaign')).slice(1)).toEqual([
      `"'=1+1,""x""",1,1,1,1,1,0,0,0,0,0,0,0,0,0`,
      'spring,12,3,2,6,0,1,0,0,0,0,0,0,0,1',
    ]);
    expect(await rows('/reports/attribution?by=campaign')).toEqual([
      'key,conversions,value',
      `"'=1+1,""x""",1,20`,
    ]);
    expect(await rows('/reports/attribution?level=device')).toEqual(['key,conversions,value']);
    expect((await rows('/reports/sessions?gap=30m'))[1]).toBe('2,1,2,0,1230,0,0,0,0,1,0,0,0,1,0');
    expect((await rows('/person/246/sessions?gap=30m'))[1]).toBe(
      '2026-01-02T03:00:00.000Z,2026-01-02T03:40:00.000Z,2400,13,0,2',
    );
    expect(await rows(`/person/246/frequency?${AT}`)).toEqual(['count,allowed', '11,true']);
  });
});

it("shows a partner's key its own activity only", async () => {
  const keys = ['news', 'finance'].map((partner) => ({ key: partner.repeat(8), role: 'partner', partner }));
  const [news, finance] = keys.map(({ key }) => key);
  const admin = 'admin'.repeat(8);
  server = await startTestServer({ access: { keys: [...keys, { key: admin, role: 'admin' }] } });
  const time = '2026-01-02T03:00:00Z';
  const events = (action: string, ...ids: object[]) =>
    ids.map((ids) => ({ ids, action, time, channel: 'search' }));
  const loggedIn = ['a', 'b', 'c'].map((cookie) => ({ user: '1', cookie }));
  await server.post('/events', [...events('impression', ...loggedIn), ...events('click', loggedIn[0]!)], {
    key: news,
  });
  const anonymous = [{ cookie: 'a' }, { cookie: 'b' }];
  await server.post(
    '/events',
    [...events('impression', ...anonymous), ...events('conversion', anonymous[1]!)],
    {
      key: finance,
    },
  );

  const own = { impressions: 2, devices: 2, people: 1 };
  expect(await get('/reports/reach?groupBy=partner', finance)).toMatchObject({
    ...own,
    rows: [{ key: 'finance' }],
  });
  expect(await get('/reports/reach?partner=finance', admin)).toMatchObject(own);
  expect(await get('/reports/reach', admin)).toMatchObject({ impressions: 5, devices: 3, people: 1 });
  expect(await get('/reports/attribution', finance)).toMatchObject({ unattributed: 1, rows: [] });
  expect(await get('/reports/attribution', admin)).toMatchObject({ unattributed: 0 });
  expect((await get('/person/a/sessions', finance)).sessions).toMatchObject([
    { devices: ['cookie:a', 'cookie:b'] },
  ]);
  expect(await get(`/person/a/frequency?${AT}`, finance)).toMatchObject({ count: 2 });
  expect(await get(`/person/a/frequency?${AT}`, admin)).toMatchObject({ count: 5 });
  for (const unseen of ['cookie:c', 'user@news:1', 'cookie:unknown']) {
    expect(await get(`/person/${unseen}/frequency?${AT}`, finance)).toEqual({ count: 0, allowed: true });
    expect(await get(`/person/${unseen}/sessions`, finance)).toEqual({ sessions: [], truncated: false });
  }
  for (const path of ['/reports/reach', '/reports/sessions', '/reports/attribution', '/person/a/frequency']) {
    expect((await server.get(`${path}?partner=news`, { key: finance })).status).toBe(403);
  }
});

it('caps a person whose identifiers take several pages', async () => {
  const shown = (_: unknown, n: number) => ({
    ids: { email: 'a@example.com', cookie: `c${n}` },
    action: 'impression',
  });
  await serve([...Array.from({ length: 1100 }, shown), { ids: { cookie: 'c7' }, action: 'impression' }], {
    rules: 'plain',
  });
  expect(await get('/person/c1/frequency')).toMatchObject({ count: 1101 });
});

it('names what is wrong with a query, and gives zeros for an empty log', async () => {
  server = await startTestServer();
  const mistakes = {
    '/reports/reach?campain=spring': /campain/,
    '/reports/reach?groupBy=ip': /groupBy/,
    '/reports/reach?from=2026-02-01&to=2026-01-01': /to: must not be before from/,
    '/reports/reach?from=03/04/2026': /from/,
    '/reports/reach?to=99999999999999999999': /to/,
    '/reports/sessions?gap=30': /gap: expected a duration/,
    '/reports/attribution?model=shapley': /model/,
    '/reports/attribution?lookback=999999999999w': /lookback/,
    '/person/a/frequency?cap=-1': /cap/,
  };
  for (const [path, detail] of Object.entries(mistakes)) {
    expect(await get(path), path).toMatchObject({ status: 400, detail: expect.stringMatching(detail) });
  }
  expect(await get('/reports/reach?groupBy=day&from=2026-01-02T03:00:00+01:00')).toMatchObject({
    people: 0,
    rows: [],
  });
  expect(await get('/reports/sessions')).toMatchObject({ sessions: 0, averageSeconds: 0 });
  expect(await get('/reports/attribution?model=markov')).toEqual({
    conversions: 0,
    value: 0,
    unattributed: 0,
    rows: [],
  });
  expect(await get('/reports/activity')).toMatchObject({ events: 0, first: null, gaps: [] });
});

it('stops a report that runs out of time', async () => {
  await serve(TWELVE_IMPRESSIONS, { activity: { reportTimeout: '1ms' } });
  expect(await get('/reports/attribution?model=markov')).toMatchObject({
    status: 422,
    code: 'report_stopped',
  });
});

it('counts a file once, ingested with and without a server, and expires and backs it up by command', async () => {
  const [dir, data] = [scratchDir(), scratchDir()];
  const rows = ['cookie,action,time', 'a,impression,2026-01-01', ...Array(2).fill('a,impression,2026-01-05')];
  for (const name of ['first.csv', 'copy.csv']) writeFileSync(join(dir, name), rows.join('\n'));
  const run = async (...args: string[]) => {
    const result = await runCli([...args, '--data', data], { cwd: dir });
    expect(result.code, result.stderr).toBe(0);
    return JSON.parse(result.stdout);
  };

  await run('ingest', 'first.csv');
  server = await startTestServer({ data });
  await run('ingest', 'copy.csv');
  expect(await get('/reports/reach')).toMatchObject({ impressions: 3 });

  await run('expire', '--as-of', '2026-01-06', '--config', configFile({ retention: { activityDays: 2 } }));
  expect(await get('/person/a/frequency?window=30d&at=2026-01-06')).toMatchObject({ count: 2 });
  expect(await run('backup-activity', 'copy.duckdb')).toMatchObject({ events: 2 });
  expect(existsSync(join(dir, 'copy.duckdb'))).toBe(true);
});
