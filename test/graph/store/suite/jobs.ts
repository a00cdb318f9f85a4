import { expect, it } from 'vitest';
import { expire } from '../../../../src/graph/write/expire.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { rebuild } from '../../../../src/graph/write/rebuild.js';
import { verify } from '../../../../src/graph/write/verify.js';
import { forgetKeys } from '../../../../src/identity/plan/expire.js';
import { restate } from '../../../../src/identity/plan/restate.js';
import { parseRules } from '../../../../src/identity/rules.js';
import { DAY } from '../../../../src/support/duration.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { day, seen } from '../../../identity/arbitraries.js';
import { all, emptyGraph, exported, FeedReader, opened, peopleOf, type StoreUnderTest } from './fixture.js';

const SHARED_TABLET = [
  seen(['user:1', 'cookie:tablet']),
  seen(['user:2', 'cookie:tablet'], { time: day(1) }),
];

export function jobSuite(subject: StoreUnderTest) {
  it('verify finds an identifier in the wrong person, and rebuild mends it', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe(SHARED_TABLET);
    const right = await exported(store);
    const [tablet] = await store.backend.entries([store.keyOf('cookie:tablet')]);
    const identifier = { ...tablet!.identifier!, personId: store.keyOf('user:1') };
    await store.transact((context) => restate([{ identifier, person: undefined }], { device: 5 }, context));

    expect(await verify(store)).toMatchObject({
      differences: 2,
      wrongTotals: true,
      examples: [{ identifier: 'cookie:tablet', expectedPersonId: store.keyOf('user:2') }],
    });
    await rebuild(store, undefined);
    expect(await exported(store)).toEqual(right);
    await writer.observe([seen(['cookie:tablet', 'idfa:x'])]);
    expect((await verify(store)).differences).toBe(0);
  });

  it('a dry run counts merges and splits, and a rebuild stops writers on the old rules', async () => {
    const { location, store, writer } = await emptyGraph(subject);
    await writer.observe([...SHARED_TABLET, seen(['cookie:a', 'cookie:b'], { confidence: 0.85 })]);
    const before = await peopleOf(store);
    const rules = { ...parseRules('plain'), minConfidence: 0.9 };
    const effect = { peopleBefore: 3, peopleAfter: 3, merged: 2, split: 1, movedIdentifiers: 3 };
    const examples = {
      merges: [
        {
          parts: [{ examples: ['cookie:tablet', 'user:2'] }, { examples: ['user:1'] }],
          link: { a: 'cookie:tablet', b: 'user:1', kind: 'deterministic' },
          status: 'refused',
          reason: { rule: 'limit', namespace: 'user', limit: 1 },
        },
      ],
      splits: [
        {
          link: { a: 'cookie:a', b: 'cookie:b', confidence: 0.85 },
          status: 'set_aside',
          reason: { rule: 'minConfidence', limit: 0.9 },
        },
      ],
    };

    expect(await rebuild(store, rules, { dryRun: true })).toMatchObject({
      ...effect,
      corrections: 0,
      examples,
    });
    expect(await peopleOf(store)).toEqual(before);
    expect(await rebuild(await opened({ location }), rules)).toMatchObject(effect);
    expect(await peopleOf(store)).toEqual([
      ['cookie:a'],
      ['cookie:b'],
      ['cookie:tablet', 'user:1', 'user:2'],
    ]);
    await expect(writer.observe([seen(['cookie:late'])])).rejects.toThrow(
      /user.limit: 1 becomes null.*Restart/,
    );
    await expect(store.ping()).rejects.toThrow(Unavailable);
  });

  it('an interrupted rebuild holds writers back until it is run again', async () => {
    const { location, store, writer } = await emptyGraph(subject);
    await writer.observe(SHARED_TABLET);
    const interrupted = await opened({ location });
    interrupted.backend.scanEntries = async function* () {
      const entries = await all(store.backend.scanEntries());
      yield entries.filter(({ identifier }) => identifier?.id === 'user:2');
      throw new Error('interrupted');
    };
    await expect(rebuild(interrupted, parseRules('plain'))).rejects.toThrow('interrupted');

    const next = await opened({ location });
    await expect(new GraphWriter(next).observe([seen(['cookie:a'])])).rejects.toThrow(/rebuild` again/);
    await rebuild(next, undefined);
    expect(await peopleOf(next)).toEqual([['cookie:tablet', 'user:1', 'user:2']]);
    expect(await new FeedReader(next).catchUp()).toEqual(await exported(next));
    expect((await verify(next)).differences).toBe(0);
  });

  it('refuses rules that would rename stored identifiers, but not those of an unused type', async () => {
    const { store, writer } = await emptyGraph(subject);
    await writer.observe(SHARED_TABLET);
    const changed = (name: string) => {
      const { types, ...rest } = parseRules();
      return {
        ...rest,
        types: types.map((type) =>
          type.name === name ? { ...type, normalize: 'lowercase' as const } : type,
        ),
      };
    };
    await expect(rebuild(store, changed('cookie'))).rejects.toThrow(/cookie.normalize.*Re-ingest/);
    expect((await rebuild(store, changed('ctv'))).ruleChanges).toEqual([
      'ctv.normalize: "none" becomes "lowercase"',
    ]);
  });

  it('versions keep rising when an expired key is forgotten and returns', async () => {
    const { store, writer } = await emptyGraph(subject);
    const feed = new FeedReader(store);
    const at = (now: number) => new GraphWriter(store, undefined, () => now);
    await at(day(0)).observe([seen(['cookie:a'])]);
    const retention = { deterministicDays: 1, probabilisticDays: null };
    expect(await expire(writer, retention, day(2))).toMatchObject({ removedIdentifiers: 1 });
    expect(await all(store.backend.scanEntries())).toHaveLength(1);

    const later = at(Date.now() + 2 * DAY);
    await later.inCommits([store.keyOf('cookie:a')], forgetKeys);
    expect(await all(store.backend.scanEntries())).toEqual([]);
    await later.observe([seen(['cookie:a'], { time: day(3) })]);
    await feed.catchUp();
    expect(feed.records.map(({ cause }) => cause)).toEqual(['created', 'expiry', 'created']);
  });
}
