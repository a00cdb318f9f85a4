import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { Sql } from '../../../src/analytics/activity/sql.js';
import { type Dataset, findKey, GENDERS } from '../../../src/analytics/lookalike/dataset.js';
import {
  chooseCut,
  chooseInterval,
  chooseKeywords,
  loadDataset,
  withSnapshot,
} from '../../../src/analytics/lookalike/prepare.js';
import { lookalikeSettings } from '../../../src/analytics/lookalike/settings.js';
import { writeSnapshot } from '../../../src/analytics/lookalike/snapshot.js';
import { activityLogOf } from '../../../src/runtime/features/activity.js';
import { DAY, HOUR } from '../../../src/support/duration.js';
import { scratchDir } from '../../support/cli.js';
import { startTestServer, type TestServer } from '../../support/server.js';
import { postEvents } from './client.js';
import { START } from './world.js';

let server: TestServer;
beforeAll(async () => void (server = await startTestServer()));
afterAll(() => server.close());

const FIRST_DAY = START / DAY;
const event = (cookie: string, day: number, action: string, fields: object) => ({
  ids: { cookie },
  time: START + day * DAY,
  action,
  ...fields,
});

/** Each test keeps to a channel of its own. */
async function prepared<T>(channel: string, events: object[], work: (sql: Sql) => Promise<T>, settings = {}) {
  await postEvents(
    server,
    events.map((fields) => ({ channel, ...fields })),
  );
  const dir = join(scratchDir(), "it's [a] person=folder*");
  mkdirSync(dir);
  const path = join(dir, 'snapshot.parquet');
  const preparation = lookalikeSettings.parse({ channels: [channel], ...settings });
  await (await activityLogOf(server.context)).read((sql) => writeSnapshot(sql, preparation, path));
  return withSnapshot(path, work);
}

async function personIn(data: Dataset, identifier: string) {
  const { personId } = (await server.get(`/person/${identifier}`)).body;
  const person = findKey(data.personIds, Buffer.from(personId, 'hex'));
  const cells = [];
  for (let cell = data.firstCell[person]!; cell < data.firstCell[person + 1]!; cell++) {
    cells.push([
      data.interval[cell]! - FIRST_DAY,
      data.keywords[data.keyword[cell]!],
      data.shows[cell],
      data.clicks[cell],
    ]);
  }
  return { age: data.age[person], gender: GENDERS[data.gender[person]!], cells };
}

test("counts a person's devices together, each event once, and a click as shown", async () => {
  const golf = { keyword: 'golf' };
  const events = [
    { ids: { user: 'ada', cookie: ['a1', 'a2'] }, time: START },
    event('a1', 0, 'impression', golf),
    event('a1', 0, 'impression', golf),
    event('a2', 0.5, 'impression', { ...golf, id: 'e1', partner: 'one' }),
    event('a2', 0.5, 'impression', { ...golf, id: 'e1', partner: 'two' }),
    event('a2', 0.5, 'click', { ...golf, id: 'e1' }),
    event('a1', 1, 'click', { keyword: 'tea' }),
    event('a1', 1, 'page_view', golf),
    event('a1', 1, 'click', { ...golf, channel: 'not allowed' }),
    event('a1', 1, 'click', { keyword: 'not in the model' }),
  ];
  const data = await prepared('count', events, (sql) =>
    loadDataset(sql, { keywords: ['golf', 'tea'], intervalMs: DAY }),
  );
  expect(data.people).toBe(1);
  expect((await personIn(data, 'user:ada')).cells).toEqual([
    [0, 'golf', 3, 1],
    [1, 'tea', 1, 1],
  ]);
});

test("takes the keyword from the campaign's table, then the app's, then the event, and keeps text as text", async () => {
  const odd = "'); DROP TABLE cells; -- $path";
  const events = [
    event('b', 0, 'click', { campaign: "o'clock", keyword: 'com.chess' }),
    event('b', 1, 'click', { campaign: 'unlisted', keyword: 'com.chess' }),
    event('b', 2, 'click', { keyword: '__proto__' }),
    event('b', 3, 'click', { campaign: 'unlisted' }),
  ];
  const keywords = [odd, 'games', '__proto__'];
  const settings = { campaignKeywords: { "o'clock": odd }, appKeywords: { 'com.chess': 'games' } };
  const data = await prepared(
    'map',
    events,
    (sql) => loadDataset(sql, { keywords, intervalMs: DAY }),
    settings,
  );
  expect((await personIn(data, 'cookie:b')).cells.map(([, keyword]) => keyword)).toEqual(keywords);
});

test('gives a person its commonest age and gender, from before the cut only', async () => {
  const traits = (day: number, age: number, gender: string) =>
    event('c', day, 'page_view', { traits: { age, gender } });
  const events = [
    event('c', 0, 'click', { keyword: 'golf' }),
    ...[traits(0, 30, 'F'), traits(1, 31, 'female'), traits(2, 999, 'm')],
    ...[5, 6, 7].map((day) => traits(day, 60, 'male')),
  ];
  const selection = { keywords: ['golf'], intervalMs: DAY };
  const [before, all] = await prepared('traits', events, async (sql) => [
    await loadDataset(sql, { ...selection, traitsBefore: START + 5 * DAY }),
    await loadDataset(sql, selection),
  ]);
  expect(await personIn(before!, 'cookie:c')).toMatchObject({ age: 31, gender: 'female' });
  expect(await personIn(all!, 'cookie:c')).toMatchObject({ age: 60, gender: 'male' });
});

test('drops keywords that few people met, or only after the cut', async () => {
  const met = (keyword: string, day: number, cookies: string) =>
    [...cookies].map((cookie) => event(`d${cookie}`, day, 'impression', { keyword }));
  const events = [
    ...met('tea', 0, '123'),
    ...met('golf', 0, '1234'),
    ...met('ink', 0, '12'),
    ...met('one fan', 0, '11111'),
    ...met('late', 9, '12345'),
  ];
  await prepared('rare', events, async (sql) => {
    const choose = (minKeywordPeople: number, maxKeywords: number) =>
      chooseKeywords(sql, START + DAY, { minKeywordPeople, maxKeywords });
    expect(await choose(2, 9)).toEqual(['golf', 'tea', 'ink']);
    expect(await choose(2, 2)).toEqual(['golf', 'tea']);
    await expect(choose(4, 9)).rejects.toMatchObject({ code: 'not_enough_activity' });
  });
});

test('holds out the newest activity, and none that the live model was trained on', async () => {
  const events = Array.from({ length: 10 }, (_, day) => event('e', day, 'click', { keyword: 'golf' }));
  await prepared('cut', events, async (sql) => {
    expect(await chooseInterval(sql)).toBe(DAY);
    expect(await chooseCut(sql, DAY, 0.3)).toBe(FIRST_DAY + 7);
    expect(await chooseCut(sql, DAY, 0.3, START + 8.5 * DAY)).toBe(FIRST_DAY + 9);
  });
});

test('counts a short log by the hour', async () => {
  const events = Array.from({ length: 10 }, (_, step) => event('f', step / 10, 'click', { keyword: 'golf' }));
  expect(await prepared('short', events, chooseInterval)).toBe(HOUR);
});
