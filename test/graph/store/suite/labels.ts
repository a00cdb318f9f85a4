import { expect, it } from 'vitest';
import { expire } from '../../../../src/graph/write/expire.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { rebuild } from '../../../../src/graph/write/rebuild.js';
import { verify } from '../../../../src/graph/write/verify.js';
import { restate } from '../../../../src/identity/plan/restate.js';
import { parseRules } from '../../../../src/identity/rules.js';
import { day, seen } from '../../../identity/arbitraries.js';
import { all, emptyGraph, exported, FeedReader, opened, type StoreUnderTest } from './fixture.js';

/** Each new cookie sorts before the last, which under `smallest` is the worst case. */
const COOKIES = ['f', 'e', 'd', 'c', 'b', 'a'].map((value) => `cookie:${value}`);
const VISITS = COOKIES.map((_, n) => seen(COOKIES.slice(Math.max(n - 1, 0), n + 1), { time: day(n) }));

export function labelSuite(subject: StoreUnderTest) {
  it.each([
    [[0, 1, 2, 3, 4, 5], 0],
    [[5, 4, 3, 2, 1, 0], 5],
    [[2, 5, 0, 4, 1, 3], 3],
  ])('gives a visitor the ID of the first cookie, for visits in the order %j', async (order, changes) => {
    const { store, writer } = await emptyGraph(subject, { label: 'oldest' });
    let changed = 0;
    for (const visit of order) changed += (await writer.observe([VISITS[visit]!])).changedPersonIds;
    expect(new Set((await exported(store)).values())).toEqual(new Set([store.keyOf('cookie:f')]));
    expect(changed).toBe(changes);
  });

  it("follows a late event and a partner's erasure, and outlives the links", async () => {
    const { store, writer } = await emptyGraph(subject, { label: 'oldest' });
    const labelIs = async (id: string) =>
      expect((await exported(store)).get('cookie:a')).toBe(store.keyOf(id));
    await writer.observe([seen(['cookie:a', 'cookie:b'], { time: day(5) })]);
    const stats = await writer.observe([seen(['cookie:b'], { time: day(1), partner: 'news' })]);
    await labelIs('cookie:b');
    const feed = new FeedReader(store);
    await feed.catchUp();
    expect([stats.merges, stats.changedPersonIds, feed.records.at(-1)!.cause]).toEqual([0, 1, 'relabel']);
    await writer.eraseIdentifier('cookie:b', 'news');
    await labelIs('cookie:a');

    await writer.observe([seen(['cookie:b', 'cookie:c'], { time: day(2) })]);
    await expire(writer, { deterministicDays: 6, probabilisticDays: null }, day(10));
    await labelIs('cookie:b');
    expect(await verify(store)).toMatchObject({ identifiers: 2, differences: 0 });
  });

  it('takes the earliest times from the evidence of a store that recorded none', async () => {
    const { location, store, writer } = await emptyGraph(subject);
    await writer.observe([
      seen(['cookie:z', 'cookie:gone'], { time: day(1) }),
      seen(['cookie:z', 'cookie:a'], { time: day(6) }),
      seen(['cookie:y', 'cookie:x'], { time: day(5) }),
      seen(['cookie:x', 'cookie:b'], { time: day(6) }),
      seen(['cookie:w'], { time: day(5) }),
    ]);
    const undated = (await all(store.backend.scanEntries())).map(({ identifier, person }) => ({
      identifier: { ...identifier!, firstSeen: {} },
      person,
    }));
    await store.transact((context) => restate(undated, {}, context));
    await expire(writer, { deterministicDays: 6, probabilisticDays: null }, day(10));
    await writer.observe([
      seen(['cookie:w'], { time: day(8) }),
      seen(['cookie:w', 'cookie:c'], { time: day(7) }),
    ]);

    const rules = parseRules({ label: 'oldest' });
    expect(await rebuild(store, rules, { dryRun: true })).toMatchObject({
      changedPersonIds: 3,
      merged: 0,
      split: 0,
    });
    await rebuild(store, rules);
    const rebuilt = await opened({ location });
    await new GraphWriter(rebuilt).observe([seen(['cookie:b', 'cookie:a0'], { time: day(9) })]);
    const labels = ['cookie:z', 'cookie:x', 'cookie:w'].map(store.keyOf);
    expect(new Set((await exported(rebuilt)).values())).toEqual(new Set(labels));
    expect(await verify(rebuilt)).toMatchObject({ differences: 0 });
  });
}
