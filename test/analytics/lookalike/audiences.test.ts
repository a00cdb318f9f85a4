import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lookalikesOf } from '../../../src/runtime/features/lookalike.js';
import { DAY } from '../../../src/support/duration.js';
import { correct, withdraw } from '../../graph/read/support.js';
import { startTestServer, type TestServer } from '../../support/server.js';
import { download, ended, extend, postEvents, submit, train } from './client.js';
import { personNumber, plantedWorld, START } from './world.js';

const [ADMIN, NORTH, SOUTH] = ['admin', 'north', 'south'].map((name) => `${name}-key-0123456789abcdef`) as [
  string,
  string,
  string,
];
const PEOPLE = 120;
/** Ten of the twenty people who favour `k0`, each by one device. */
const SEEDS = Array.from({ length: 10 }, (_, index) => `cookie:c${index * 6}-0`);

const control = { signal: new AbortController().signal, progress() {} };

let server: TestServer;
let first: Awaited<ReturnType<typeof extend>>;
let rows: Awaited<ReturnType<typeof download>>;

const peopleIn = (audience: typeof rows) => [
  ...new Set(audience.map(({ identifier }) => personNumber(identifier))),
];
const downloadFirst = () => download(server, first.url, ADMIN);
const link = (ids: object) => postEvents(server, [{ ids }], ADMIN);

beforeAll(async () => {
  const keys = [
    { key: ADMIN, role: 'admin' },
    { key: NORTH, role: 'partner', partner: 'north' },
    { key: SOUTH, role: 'partner', partner: 'south' },
  ];
  server = await startTestServer({ access: { keys }, lookalike: { maxSteps: 30, maxQueuedJobs: 1 } });
  const { links, activity } = plantedWorld({ people: PEOPLE, impressions: 60 });
  // North has seen one device of every other person.
  const seenByNorth = Array.from({ length: PEOPLE / 2 }, (_, index) => ({
    ids: { cookie: `c${index * 2}-0` },
  }));
  await postEvents(server, [...links, ...activity], ADMIN);
  await postEvents(server, seenByNorth, NORTH);
  await train(server);
  first = await extend(server, SEEDS, { size: 10 }, ADMIN);
  rows = await downloadFirst();
});
afterAll(() => server.close());

test('finds the other people with the same interest, with all their identifiers, best first', async () => {
  expect(first).toMatchObject({ status: 'Finished', size: 10, model: 1, seeds: { matched: 10, scored: 10 } });
  expect(first.clusters[0].keywords[0]).toBe('k0');
  expect(first.coherence).toBeGreaterThan(0.6);
  expect(peopleIn(rows).sort((a, b) => a - b)).toEqual([60, 66, 72, 78, 84, 90, 96, 102, 108, 114]);
  expect(rows).toHaveLength(40);
  expect(rows.map(({ score }) => score)).toEqual(rows.map(({ score }) => score).sort((a, b) => b - a));
  expect((await server.get(`/person/${rows[0]!.identifier}`, { key: ADMIN })).body.personId).toBe(
    rows[0]!.personId,
  );
});

test('seeds with nothing in common say so, and the default size is a tenth of everybody', async () => {
  const status = await extend(
    server,
    Array.from({ length: 30 }, (_, person) => `user:u${person}`),
    {},
    ADMIN,
  );
  expect(Math.abs(status.coherence)).toBeLessThan(0.1);
  expect(status.size).toBe(12);
});

describe('a partner', () => {
  let own: typeof first;
  beforeAll(async () => void (own = await extend(server, [...SEEDS, 'cookie:c1-0'], { percent: 25 }, NORTH)));

  test('seeds with, and is given, only what it has sent, under its own personIds', async () => {
    expect(own).toMatchObject({ size: 15, seeds: { total: 11, matched: 10 } });
    expect(own.clusters[0]).not.toHaveProperty('keywords');
    const audience = await download(server, own.url, NORTH);
    expect(audience.map(({ identifier }) => identifier)).toEqual(
      Array(15).fill(expect.stringMatching(/^cookie:c\d*[02468]-0$/)),
    );
    const { personId, identifier } = audience[0]!;
    expect((await server.get(`/person/${identifier}`, { key: NORTH })).body.personId).toBe(personId);
    expect(personId).not.toBe(rows[0]!.personId);
  });

  test('sees its own jobs only', async () => {
    const statusFor = async (path: string, key: string) => (await server.get(path, { key })).status;
    expect(await statusFor(`/lookalike/status/${own['job-id']}`, SOUTH)).toBe(404);
    expect(await statusFor(own.url, SOUTH)).toBe(404);
    expect(await statusFor(first.url, NORTH)).toBe(404);
    expect(await statusFor(own.url, ADMIN)).toBe(200);
    expect(await statusFor('/lookalike/models', NORTH)).toBe(403);
    expect((await server.get('/lookalike/jobs', { key: NORTH })).body.jobs).toEqual([own]);
  });
});

test('a full queue is refused, and leaves room for others', async () => {
  let release!: (error: Error) => void;
  const seeds = new Promise<Buffer>((_, reject) => (release = reject));
  seeds.catch(() => {});
  // An extension whose seeds never come keeps every job waiting.
  const request = { seeds: () => seeds, wanted: { size: 1 }, settings: server.context.settings.lookalike };
  const blocking = (await lookalikesOf(server.context)).extend(request, control).catch(() => {});
  const waiting = await submit(server, SEEDS, {}, ADMIN);
  expect(await submit(server, SEEDS, {}, ADMIN)).toMatchObject({ status: 429, body: { code: 'queue_full' } });
  expect((await submit(server, SEEDS, {}, SOUTH)).status).toBe(200);
  release(new Error('released'));
  await blocking;
  expect((await ended(server, waiting.body['job-id'], ADMIN)).status).toBe('Finished');
});

describe('a result made earlier', () => {
  const identifiersNow = async () => (await downloadFirst()).map(({ identifier }) => identifier);

  test('loses an erased person and an opted-out device, and nothing else', async () => {
    await server.delete('/person/user:u60', { key: ADMIN });
    await server.put('/opt-outs/cookie:c66-1', { key: ADMIN });
    const kept = rows.filter(
      ({ identifier }) => personNumber(identifier) !== 60 && identifier !== 'cookie:c66-1',
    );
    expect(await downloadFirst()).toEqual(kept);
  });

  test('does not take an erased device back when it is seen again', async () => {
    await postEvents(server, [{ ids: { cookie: 'c60-0' }, time: Date.now() + 60_000 }], ADMIN);
    expect((await server.get('/person/cookie:c60-0', { key: ADMIN })).status).toBe(200);
    expect(await identifiersNow()).not.toContain('cookie:c60-0');
  });

  test('keeps the devices of a person that split when its label was erased', async () => {
    await server.delete('/identifiers/user:u72', { key: ADMIN });
    const devices = (await downloadFirst()).filter(({ identifier }) => personNumber(identifier) === 72);
    expect(devices.map(({ identifier }) => identifier).sort()).toEqual([
      'cookie:c72-0',
      'cookie:c72-1',
      'cookie:c72-2',
    ]);
    expect(new Set(devices.map(({ personId }) => personId)).size).toBe(3);
  });

  test('loses a person for as long as a same joins it to a seed', async () => {
    const same = await correct(server, 'same', ['user:u6', 'user:u114']);
    expect(await identifiersNow()).not.toContain('user:u114');
    await withdraw(server, same);
    expect(await identifiersNow()).toContain('user:u114');
  });

  test("gains a person's new device, and loses a device that turns out to be a seed's", async () => {
    await link({ user: 'u78', cookie: 'c78-new' });
    await link({ user: 'u0', cookie: 'c72-0' });
    const identifiers = await identifiersNow();
    expect(identifiers).toContain('cookie:c78-new');
    expect(
      identifiers.filter((identifier) => identifier === 'cookie:c72-0' || personNumber(identifier) === 0),
    ).toEqual([]);
  });
});

test("a new job goes by today's people and activity, without training again", async () => {
  const clicks = (cookie: string, keyword: string) =>
    Array.from({ length: 30 }, (_, step) => ({
      ids: { cookie },
      time: START + step * 1000,
      action: 'click',
      keyword,
    }));
  await postEvents(server, [...clicks('c500-0', 'k0'), ...clicks('c501-0', 'k3')], ADMIN);
  await link({ user: 'u501', cookie: ['c501-0', 'c501-1'] });

  const { url } = await extend(server, ['cookie:c501-1'], { size: 10_000 }, ADMIN);
  const found = peopleIn(await download(server, url, ADMIN));
  expect(found.slice(0, 10).map((person) => person % 6)).toEqual(Array(10).fill(3));
  expect(found).toContain(500);
  expect(found).not.toContain(501);
  expect(found).not.toContain(60);
  expect((await extend(server, ['cookie:c60-0'], {}, ADMIN)).error.code).toBe('no_seed_activity');
});

test('only a person whose history changed is scored again', async () => {
  await postEvents(
    server,
    [{ ids: { cookie: 'c5-0' }, time: START + DAY, action: 'click', keyword: 'k1' }],
    ADMIN,
  );
  expect(await (await lookalikesOf(server.context)).refresh(control)).toBe(1);
});

test('no file holds an identifier', () => {
  const files = readdirSync(join(server.data, 'lookalike'), { recursive: true, withFileTypes: true }).filter(
    (entry) => entry.isFile(),
  );
  expect(files.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['scores.bin', '1.json', `${first['job-id']}.result`]),
  );
  for (const { parentPath, name } of files) {
    expect(readFileSync(join(parentPath, name), 'latin1')).not.toMatch(/cookie:|user:|c60-[012]\b|c66-1\b/);
  }
});

test('a model goes live only by beating the live one, or by force', async () => {
  const worse = await train(server, { maxKeywords: 2, maxSteps: 1 });
  expect(worse).toMatchObject({ version: 2, live: false });
  expect(worse.contest!.candidate).toBeLessThan(worse.contest!.live!);
  expect(await train(server, { maxKeywords: 2, maxSteps: 1 }, true)).toMatchObject({
    version: 3,
    live: true,
  });
  expect(await train(server, { maxSteps: 1 })).toMatchObject({ version: 4, live: true });
  const { models } = (await server.get('/lookalike/models', { key: ADMIN })).body;
  expect(models.map(({ live }: { live: boolean }) => live)).toEqual([true, false, false, false]);
});
