import { expect, it } from 'vitest';
import { type GraphStore, openStore } from '../../../../src/graph/store/open.js';
import { verify } from '../../../../src/graph/write/verify.js';
import { hubCounts } from '../../../../src/identity/hubs.js';
import type { Observation } from '../../../../src/identity/model.js';
import { observe } from '../../../../src/identity/plan/observe.js';
import { parseRules } from '../../../../src/identity/rules.js';
import { day, seen } from '../../../identity/arbitraries.js';
import { all, emptyGraph, FeedReader, opened, peopleOf, readsOf, type StoreUnderTest } from './fixture.js';

const cookies = (count: number, owner: string, options = {}) =>
  Array.from({ length: count }, (_, n) => seen([owner, `cookie:${n}`], options));

const readsFor = (store: GraphStore, events: Observation[]) =>
  readsOf(store, (context) => observe(events, context));

export function contractSuite(subject: StoreUnderTest) {
  it('pages through a person, each member once', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe(cookies(9, 'user:1'));
    const ids: string[] = [];
    for (let after: string | null | undefined; after !== null;) {
      const [page] = await store.backend.people([store.keyOf('cookie:3')], 5, after);
      expect(page).toMatchObject({ personId: store.keyOf('user:1'), size: 10, members: { length: 5 } });
      ids.push(...page!.members.map(({ id }) => id));
      after = page!.next;
    }
    expect([ids.sort()]).toEqual(await peopleOf(store));
    expect(await store.backend.people([store.keyOf('cookie:unknown'), 'no key', ''], 5)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  it("links into a large person without reading that person's members", async () => {
    const { store, writer } = await emptyGraph(subject, 'plain');
    await writer.observe(cookies(2000, 'user:1'));
    expect(
      await readsFor(store, [seen(['cookie:7', 'cookie:new']), seen(['cookie:8', 'cookie:9'])]),
    ).toBeLessThan(10);
    expect((await store.totals()).sizes).toEqual([{ size: 2002, people: 1 }]);
  });

  it.each([
    ['a hub', 1],
    ['an identifier with a crowd of weak links', 0.5],
  ])('settles a conflict beside %s without reading the crowd', async (_, confidence) => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([
      seen(['user:1', 'email:a']),
      seen(['user:1', 'idfa:x']),
      ...cookies(1500, 'user:1', { confidence }),
    ]);
    const events = [
      seen(['user:2', 'idfa:x'], { time: day(1) }),
      seen(['user:1', 'cookie:new'], { confidence }),
    ];
    expect(await readsFor(store, events)).toBeLessThan(25);

    const people = (await peopleOf(store)).filter((person) => person.length > 1);
    expect(people).toEqual([
      ['email:a', 'user:1'],
      ['idfa:x', 'user:2'],
    ]);
    const [entry] = await store.backend.entries([store.keyOf('user:1')]);
    expect(entry!.identifier!.shortlist!.map(({ id }) => id)).toEqual(['email:a', 'idfa:x']);
    expect(await store.linksOf(['user:1'], 7)).toHaveLength(7);
    expect((await verify(store)).differences).toBe(0);
  });

  it('ranks hubs, large people and contested identifiers, and keeps the totals', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([
      ...Array.from({ length: 101 }, (_, n) => seen(['device:kiosk', `user:k${n}`])),
      ...cookies(3, 'user:1'),
      seen(['user:2', 'cookie:0'], { confidence: 0.9 }),
      seen(['user:3', 'cookie:0'], { confidence: 0.9 }),
    ]);
    const hubs = await store.top('hubLinks', 5);
    expect(hubs.map(({ identifier }) => hubCounts(identifier, store.book))).toEqual([
      [{ kind: 'deterministic', farNamespace: 'user', links: 101 }],
    ]);
    expect(await store.top('size', 1)).toMatchObject([{ identifier: { id: 'user:1' }, person: { size: 4 } }]);
    expect(await store.top('refused', 1)).toMatchObject([{ identifier: { id: 'cookie:0', refused: 2 } }]);
    expect(await store.totals()).toEqual({
      people: 105,
      devices: 4,
      profiles: 104,
      links: { deterministic: 104, probabilistic: 2 },
      refusedLinks: 2,
      sizes: [
        { size: 1, people: 104 },
        { size: 4, people: 1 },
      ],
    });
  });

  it('changes nothing on a replay', async () => {
    const { store, writer } = await emptyGraph(subject);
    const events = [
      ...cookies(5, 'user:1'),
      seen(['user:2', 'cookie:1'], { time: day(1) }),
      seen(['cookie:alone']),
    ];
    const dump = () =>
      Promise.all([
        all(store.backend.scanEntries()),
        all(store.backend.scanLinks()),
        store.backend.feedHead(),
      ]);
    await writer.observe(events);
    const before = await dump();
    await writer.observe(events.toReversed());
    expect(await dump()).toEqual(before);
  });

  it('feeds each change with its cause, and forgets an erased value', async () => {
    const { store, writer } = await emptyGraph(subject);
    const feed = new FeedReader(store);
    const [key, first, second] = ['cookie:tablet', 'user:1', 'user:2'].map(store.keyOf);
    for (const step of [
      () => writer.observe([seen(['cookie:tablet'])]),
      () => writer.observe([seen(['user:1', 'cookie:tablet'])]),
      () => writer.observe([seen(['user:2', 'cookie:tablet'], { time: day(1) })]),
      () => writer.eraseIdentifier('cookie:tablet', null),
    ]) {
      await step();
      await feed.catchUp();
    }
    expect(feed.records.filter((record) => record.key === key)).toMatchObject([
      { identifier: 'cookie:tablet', personId: key, previousPersonId: null, cause: 'created' },
      { identifier: 'cookie:tablet', personId: first, previousPersonId: key, cause: 'merge' },
      { identifier: 'cookie:tablet', personId: second, previousPersonId: first, cause: 'split' },
      { identifier: null, personId: null, previousPersonId: second, cause: 'erasure' },
    ]);
    const everything = [
      await store.readFeed(0, 1000),
      await all(store.backend.scanEntries()),
      await all(store.backend.scanLinks()),
    ];
    expect(JSON.stringify(everything)).not.toContain('tablet');
    expect(everything[0]).toMatchObject({
      tombstones: [{ key, tombstones: [{ partner: null, cause: 'identifier' }] }],
    });
  });

  it('prunes the feed by age and by cursor, and tells a reader that was left behind', async () => {
    const { store, writer } = await emptyGraph(subject);
    for (const event of cookies(3, 'user:1')) await writer.observe([event]);
    await store.backend.pruneFeed(day(0), Infinity);
    expect(await store.readFeed(0, 1)).toMatchObject({ gap: false, cursor: 1 });
    await store.backend.pruneFeed(Date.now() + 1000, 2);
    expect(await store.readFeed(1, 10)).toMatchObject({ gap: true });
    expect(await store.readFeed(2, 10)).toMatchObject({
      gap: false,
      cursor: 3,
      changes: [{ identifier: 'cookie:2' }],
    });
    expect(await store.readFeed(4, 10)).toMatchObject({ gap: true });
  });

  it('lets only one of several writers swap a note', async () => {
    const { store } = await emptyGraph(subject);
    for (const expected of [null, 'old']) {
      const swaps = await Promise.all(
        [1, 2, 3, 4].map(() => store.backend.swapNote('lease', expected, expected ? 'new' : 'old')),
      );
      expect(swaps.filter(Boolean)).toHaveLength(1);
    }
    expect(await store.backend.note('lease')).toBe('new');
  });

  it('refuses a missing or different secret, and other rules', async () => {
    const location = await subject.emptyLocation();
    const store = await opened({ location, secret: 'first', rules: parseRules({ maxIdentifiers: 9 }) });
    await expect(openStore({ location })).rejects.toMatchObject({ code: 'missing_secret' });
    await expect(openStore({ location, secret: 'second' })).rejects.toMatchObject({ code: 'wrong_secret' });
    await expect(openStore({ location, secret: 'first', rules: parseRules() })).rejects.toThrow(
      /maxIdentifiers: 9 becomes 500.*rebuild/,
    );
    expect((await opened({ location, secret: 'first' })).book.rules).toEqual(store.book.rules);
    expect(JSON.stringify(await store.state())).not.toContain('first');
  });

  it('keeps the key that it made, and refuses another', async () => {
    const { location, store } = await emptyGraph(subject);
    expect((await opened({ location })).keyOf('user:1')).toBe(store.keyOf('user:1'));
    await expect(openStore({ location, secret: 'late' })).rejects.toMatchObject({ code: 'wrong_secret' });
  });
}
