import { expect, onTestFinished, test } from 'vitest';
import { explain } from '../../../src/graph/read/explain.js';
import { personGraph } from '../../../src/graph/read/graph.js';
import { viewOf, WHOLE_GRAPH } from '../../../src/graph/read/view.js';
import type { Store } from '../../../src/graph/store/store.js';
import { parseRules, type RulesInput } from '../../../src/identity/rules.js';
import { making } from '../store/suite/fixture.js';
import { graphOf, link, lookupOver, times } from './support.js';

const COOKIES = 51_000;
const LOGIN = 'user@news:busy';

/** One login with very many cookies, behind a store that counts the links and members that it hands out. */
async function busyLogin(rules: RulesInput) {
  const cookies = times(COOKIES, (index) => link(LOGIN, `cookie:c${index}`, { partner: 'news' }));
  const { store: real, writer } = await graphOf(
    [...cookies, link(LOGIN, 'email:busy@example.com', { partner: 'news' })],
    rules,
  );
  onTestFinished(() => real.backend.close());

  let read = 0;
  const store: Store = Object.create(real, { backend: { value: Object.create(real.backend) } });
  store.linksOf = async (...args) => {
    const links = await real.linksOf(...args);
    read += links.length;
    return links;
  };
  store.linksBetween = (ends) => {
    read += ends.length;
    return real.linksBetween(ends);
  };
  store.backend.people = async (...args) => {
    const pages = await real.backend.people(...args);
    for (const page of pages) read += page?.members.length ?? 0;
    return pages;
  };

  const lookup = lookupOver(store);
  const find = (id: string) => lookup.finder.find(id, WHOLE_GRAPH);
  const partner = viewOf(store, 'news', { shareUnseenDevices: false, maxPersonSize: 10_000 });
  async function within<Result>(limit: number, work: () => Promise<Result>): Promise<Result> {
    read = 0;
    const result = await work();
    expect(read).toBeLessThanOrEqual(limit);
    return result;
  }
  return { store, writer, lookup, find, partner, within };
}

test("nothing reads a hub's links", async () => {
  const { store, lookup, find, partner, within } = await busyLogin({});
  const [login, one, other] = [await find(LOGIN), await find('c1'), await find('c2')];
  for (const view of [WHOLE_GRAPH, partner]) {
    expect((await within(10, () => lookup.byIdentifier(LOGIN, view, { minConfidence: 1 }))).size).toBe(2);
  }
  expect((await within(30, () => personGraph(store, login))).truncated).toBe(true);
  expect((await within(10, () => personGraph(store, one))).neighbours).toHaveLength(1);
  expect((await within(10, () => explain(store, login, one))).path).toHaveLength(1);
  expect((await within(10, () => explain(store, one, other))).path).toHaveLength(2);
});

test.each<[string, RulesInput]>([
  ['blocked under plain', 'plain'],
  ['shared, and no hub', { ...parseRules('plain'), maxProfiles: 1 }],
])('nothing reads the links of an identifier that is %s', async (_, rules) => {
  const { store, writer, lookup, find, within } = await busyLogin(rules);
  await writer.observe([link(LOGIN, 'email:other@example.com'), link('user:friend', 'cookie:f')]);
  if (rules === 'plain') await writer.correct([making(store, 'block', [LOGIN])]);
  await writer.correct([making(store, 'same', [LOGIN, 'user:friend'])]);
  const [login, one, other, friend] = [
    await find(LOGIN),
    await find('c1'),
    await find('c2'),
    await find('f'),
  ];

  expect((await within(10, () => lookup.byIdentifier('f', WHOLE_GRAPH, { minConfidence: 1 }))).size).toBe(3);
  expect(await within(30, () => personGraph(store, friend))).toMatchObject({
    links: { length: 27 },
    truncated: true,
  });
  expect((await within(10, () => personGraph(store, one))).neighbours).toHaveLength(1);
  for (const [a, b, length] of [
    [login, one, 1],
    [one, other, 2],
    [login, friend, 2],
    [friend, one, 3],
  ] as const) {
    expect(await within(10, () => explain(store, a, b))).toMatchObject({
      path: { length },
      truncated: false,
    });
  }
});

test('nothing reads the whole of a huge person', async () => {
  const { store, lookup, find, partner, within } = await busyLogin('plain');
  const [login, one, other] = [await find(LOGIN), await find('c1'), await find('c2')];
  expect((await within(1000, () => lookup.byIdentifier('c1', WHOLE_GRAPH))).size).toBe(COOKIES + 2);
  expect((await within(1000, () => lookup.byIdentifier('c1', partner))).size).toBe(1);
  const matches = await lookup.finder.findAll(
    times(1000, (index) => `c${index}`),
    WHOLE_GRAPH,
  );
  expect(await within(1000, () => lookup.firstPagesOf(matches, WHOLE_GRAPH))).not.toContain(null);
  await within(1001, () =>
    expect(lookup.byIdentifier('c1', WHOLE_GRAPH, { minConfidence: 1 })).rejects.toMatchObject({
      code: 'person_too_large',
    }),
  );

  const graph = await within(3000, () => personGraph(store, one));
  expect([graph.identifiers.length, graph.links.length, graph.truncated]).toEqual([1000, 999, true]);
  expect((await within(10, () => explain(store, one, other))).path).toHaveLength(2);
  expect((await within(10, () => explain(store, login, one))).path).toHaveLength(1);
});
