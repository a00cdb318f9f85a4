import { expect, it } from 'vitest';
import { placeOfCorrection } from '../../../../src/graph/store/codec.js';
import { expire } from '../../../../src/graph/write/expire.js';
import { verify } from '../../../../src/graph/write/verify.js';
import { correct, type CorrectionChange } from '../../../../src/identity/plan/correct.js';
import { observe } from '../../../../src/identity/plan/observe.js';
import { day, seen } from '../../../identity/arbitraries.js';
import {
  emptyGraph,
  exported,
  FeedReader,
  making,
  peopleOf,
  readsOf,
  sorted,
  type StoreUnderTest,
} from './fixture.js';

const times = <T>(count: number, make: (n: number) => T) => Array.from({ length: count }, (_, n) => make(n));
const withdrawing = ({ correction }: CorrectionChange): CorrectionChange => ({
  action: 'withdraw',
  correction,
});

export function correctionSuite(subject: StoreUnderTest) {
  it('joins two logins, which then count as one, and gives the people back when it is withdrawn', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([seen(['user:u1', 'cookie:c1']), seen(['user:u2', 'cookie:c2'])]);
    const feed = new FeedReader(store);
    await feed.catchUp();
    const same = making(store, 'same', ['user:u2', 'user:u1']);
    expect(await writer.correct([same, same])).toEqual(['changed', 'unchanged']);
    expect(await peopleOf(store)).toEqual([['cookie:c1', 'cookie:c2', 'user:u1', 'user:u2']]);
    await feed.catchUp();
    expect(feed.records.slice(4).map(({ cause }) => cause)).toEqual(['correction', 'correction']);

    await writer.observe([seen(['user:u3', 'cookie:c2'], { time: day(1) })]);
    expect(await peopleOf(store)).toEqual([
      ['cookie:c1', 'user:u1', 'user:u2'],
      ['cookie:c2', 'user:u3'],
    ]);
    await writer.correct([withdrawing(same)]);
    expect(await peopleOf(store)).toEqual([['cookie:c1', 'user:u1'], ['cookie:c2', 'user:u3'], ['user:u2']]);
    expect(await store.backend.corrections([same.correction.id])).toEqual([undefined]);
  });

  it('keeps two emails apart through any number of shared cookies', async () => {
    const { store, writer } = await emptyGraph(subject);
    const share = (n: number) => [seen(['email:e1', `cookie:${n}`]), seen(['email:e2', `cookie:${n}`])];
    await writer.observe(share(0));
    await writer.correct([making(store, 'apart', ['email:e1', 'email:e2'])]);
    for (let n = 1; n < 6; n++) await writer.observe([...share(n), seen([`cookie:${n}`, `cookie:${n - 1}`])]);
    const people = await exported(store);
    expect(people.get('email:e1')).not.toBe(people.get('email:e2'));
    expect(await verify(store)).toMatchObject({ people: 2, differences: 0 });
  });

  it('stores none that names an unknown identifier, and lists the others by time', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe(times(3, (n) => seen([`cookie:${n}`])));
    const blocks = [day(2), 5, day(1), day(0)].map((time, n) =>
      making(store, 'block', [`cookie:${n}`], time),
    );
    expect(await writer.correct(blocks)).toEqual(['changed', 'changed', 'changed', 'unknown_identifier']);
    const first = await store.backend.listCorrections(2);
    const rest = await store.backend.listCorrections(2, placeOfCorrection(first[1]!));
    expect([first, rest]).toEqual([[1, 2], [0]].map((page) => page.map((n) => blocks[n]!.correction)));
  });

  it('shows the people before and after, and changes nothing', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([
      seen(['email:a', 'cookie:c']),
      seen(['email:b', 'cookie:c']),
      seen(['cookie:other']),
    ]);
    const [people, head] = [await exported(store), await store.backend.feedHead()];
    const { before, after } = await writer.previewCorrection(making(store, 'block', ['cookie:c']));
    expect(sorted(before.map(({ ids }) => ids))).toEqual([['cookie:c', 'email:a', 'email:b']]);
    expect(sorted(after.map(({ ids }) => ids))).toEqual([['cookie:c'], ['email:a'], ['email:b']]);
    expect([await exported(store), await store.backend.feedHead()]).toEqual([people, head]);
    expect(await store.backend.listCorrections(1)).toEqual([]);
  });

  it('keeps its identifiers from expiring, and goes with an erased one', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([seen(['user:1', 'cookie:a']), seen(['user:2'])]);
    await writer.correct([making(store, 'same', ['user:1', 'user:2'])]);
    await expire(writer, { deterministicDays: 1, probabilisticDays: null }, day(9));
    expect(await peopleOf(store)).toEqual([['user:1', 'user:2']]);
    await writer.eraseIdentifier('user:2', null);
    expect(await store.backend.listCorrections(1)).toEqual([]);
    expect(JSON.stringify(await store.backend.entries([store.keyOf('user:1')]))).not.toContain('user:2');
  });

  it("takes a vendor's order for a same, but not its replay after a withdrawal", async () => {
    const { store, writer } = await emptyGraph(subject);
    const order = { ...seen(['user:1', 'user:2']), links: [], same: ['user:2', 'user:1'] as const };
    await writer.observe([order]);
    expect(await store.backend.listCorrections(2)).toMatchObject([
      { kind: 'same', by: 'event', time: day(0) },
    ]);
    await writer.correct([withdrawing(making(store, 'same', ['user:1', 'user:2']))]);
    await writer.observe([order]);
    expect(await peopleOf(store)).toHaveLength(2);
    const ahead = { ...order, time: Date.now() + 3_600_000 };
    await writer.observe([ahead]);
    expect(await peopleOf(store)).toHaveLength(1);
    await writer.correct([withdrawing(making(store, 'same', ['user:1', 'user:2']))]);
    await writer.observe([ahead]);
    expect(await peopleOf(store)).toHaveLength(2);
  });

  it('blocks a hub, and frees it, without reading its links', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([
      ...times(1500, (n) => seen(['user:1', `cookie:${n}`])),
      seen(['user:1', 'email:a']),
    ]);
    const block = making(store, 'block', ['user:1']);
    expect(await readsOf(store, (context) => correct([block], context))).toBeLessThan(10);
    expect(await verify(store)).toMatchObject({ people: 1502, differences: 0 });
    expect(await readsOf(store, (context) => correct([withdrawing(block)], context))).toBeLessThan(10);
    expect(await verify(store)).toMatchObject({ people: 1501, differences: 0 });
  });

  it("parts the guests who gave a shop's phone, and then reads none of them", async () => {
    const { store, writer } = await emptyGraph(subject);
    const order = (n: number) => seen([`email:${n}`, 'phone:shop', `cookie:${n}`]);
    await writer.observe(times(20, order));
    expect((await peopleOf(store)).length).toBeLessThan(20);
    await writer.observe([order(20)]);
    expect(await peopleOf(store)).toEqual(
      sorted([...times(21, (n) => [`cookie:${n}`, `email:${n}`]), ['phone:shop']]),
    );
    expect(await readsOf(store, (context) => observe([order(21)], context))).toBeLessThan(10);
    expect(await verify(store)).toMatchObject({ people: 23, differences: 0 });
  });

  it('keeps the real cookies of a login with 520 one-off device IDs', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe([seen(['user:1', 'cookie:a']), seen(['user:1', 'cookie:b'])]);
    await writer.observe(times(520, (n) => seen(['user:1', `device:${n}`], { time: day(1) + n })));
    const person = (await peopleOf(store)).find((ids) => ids.includes('user:1'));
    expect(person).toEqual(expect.arrayContaining(['cookie:a', 'cookie:b', 'device:519']));
    expect(person).toHaveLength(53);
  });
}
