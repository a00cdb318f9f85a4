/** What a commit costs, as counts. That it is also right is checked each time. */
import { describe, expect, it, vi } from 'vitest';
import type { Observation } from '../../../src/identity/model.js';
import { erase } from '../../../src/identity/plan/erase.js';
import { Region } from '../../../src/identity/plan/region.js';
import { parseRules, type RulesInput } from '../../../src/identity/rules.js';
import { Workload } from '../../bench/workload.js';
import { day, seen } from '../arbitraries.js';
import { chainOf, NEW_LOGIN } from './chain.js';
import { MapStore, type Work } from './map-store.js';

const on = (time: number, a: string, b: string, confidence = 1): Observation =>
  seen([a, b], { time: day(time), confidence });

function storeOf(history: Observation[], rules: RulesInput = {}): MapStore {
  const store = new MapStore(parseRules(rules));
  store.observe(history);
  return store;
}

function workOf(store: MapStore, events: Observation[]): Work {
  const work = store.observe(events);
  expect(store.differences()).toEqual([]);
  return work;
}

describe('people that are ranked again', () => {
  /** Bob has the tablet, which Ada used before him. He also used Cy's television before Cy. */
  const history = [
    on(2, 'user:ada', 'cookie:tablet'),
    on(3, 'user:bob', 'cookie:tablet'),
    on(3, 'user:bob', 'cookie:phone'),
    on(3, 'user:bob', 'cookie:guess', 0.9),
    on(2, 'user:bob', 'cookie:tv', 0.9),
    on(3, 'user:cy', 'cookie:tv', 0.9),
    on(3, 'user:di', 'cookie:di', 0.9),
    on(3, 'user@shop:bob', 'cookie:work'),
  ];

  it.each<[string, number, Observation[], RulesInput?]>([
    ['a link inside is seen again', 0, [on(4, 'user:bob', 'cookie:tablet')]],
    ['a link is added inside', 0, [on(4, 'cookie:phone', 'cookie:tablet')]],
    ['a link inside gains confidence', 0, [on(4, 'user:bob', 'cookie:guess', 0.95)]],
    ['a link inside is seen earlier', 0, [on(1, 'user:ada', 'cookie:tablet')], { contested: 'oldest' }],
    ['a contested person gains a cookie', 0, [on(4, 'user:bob', 'cookie:new')]],
    ['a contested person merges', 0, [on(4, 'cookie:phone', 'cookie:work')]],
    ['a refused link loses confidence', 0, [on(4, 'user:bob', 'cookie:tv', 0.8)]],
    [
      'a refused link is seen again, too late',
      0,
      [on(4, 'user:bob', 'cookie:tv', 0.9)],
      { contested: 'oldest' },
    ],
    ['a link loses confidence where nothing is refused', 0, [on(4, 'user:di', 'cookie:di', 0.8)]],
    ['a link inside a contested person loses confidence', 2, [on(4, 'user:cy', 'cookie:tv', 0.85)]],
    ['a new link is refused', 2, [on(1, 'user:di', 'cookie:phone', 0.8)], { minConfidence: 0.7 }],
    ['a person takes a cookie from one with no other neighbour', 2, [on(4, 'user:bob', 'cookie:di')]],
    ['a person with another neighbour loses a cookie', 3, [on(4, 'user:ada', 'cookie:tablet')]],
    ['that neighbour merges too', 4, [on(4, 'user:ada', 'cookie:tablet'), on(4, 'user:cy', 'cookie:work')]],
    ['someone else merges too', 3, [on(4, 'user:ada', 'cookie:tablet'), on(4, 'user:di', 'cookie:work')]],
  ])('when %s: %i', (_, reranked, events, rules) => {
    expect(workOf(storeOf(history, rules), events).reranked).toBe(reranked);
  });

  it('include the neighbours of one in which a `same` makes two values count as one', () => {
    const store = storeOf(
      [
        on(3, 'email:a', 'email:b'),
        on(2, 'email:a', 'email:c'),
        ...['cookie:1', 'cookie:2', 'cookie:3', 'cookie:4'].map((id) => seen([id])),
      ],
      { types: [{ name: 'email', kind: 'profile', limit: 2 }], maxIdentifiers: 4 },
    );
    // The cookies fill a person, which refuses the emails.
    for (const far of ['cookie:1', 'cookie:3', 'cookie:4']) store.correct('make', 'same', ['cookie:2', far]);
    for (const far of ['email:a', 'email:b']) store.correct('make', 'same', ['cookie:4', far]);
    expect(store.personOf('email:c')).toBe('email:c');
    store.correct('withdraw', 'same', ['cookie:2', 'cookie:4']);
    expect(store.differences()).toEqual([]);
    expect(store.personOf('email:c')).toBe('email:a');
  });

  it('are, in a live batch, few more than the two of each conflict, and take one round of reads', () => {
    const batches = [...new Workload(30_000).observations(2000)];
    const store = storeOf(batches.slice(0, -1).flat());
    const { reranked, splits, reads } = workOf(store, batches.at(-1)!);
    expect(splits).toBeGreaterThan(10);
    expect(reranked).toBeLessThan(2.5 * splits);
    expect(reads.filter((name) => name !== 'entries')).toEqual(['linksBetween', 'members', 'linksOf']);
  });
});

describe('a cascade along a chain', () => {
  function costOf(store: MapStore, events: Observation[]): Work & { regrouped: number } {
    const regroup = vi.spyOn(Region.prototype, 'regroup');
    const work = workOf(store, events);
    const regrouped = regroup.mock.calls.reduce((sum, [vertices]) => sum + vertices.length, 0);
    regroup.mockRestore();
    return { ...work, regrouped };
  }

  it('takes ten times the work for ten times the cookies, and four reads for each person', () => {
    const along = (cookies: number) => costOf(storeOf(chainOf(cookies)), [NEW_LOGIN]);
    const [short, long] = [along(200), along(2000)];
    expect([short.splits, long.splits]).toEqual([100, 1000]);
    expect(long.regrouped / short.regrouped).toBeLessThan(13);
    expect(long.rows / short.rows).toBeLessThan(11);
    expect(long.reads.length).toBeLessThanOrEqual(4 * long.reranked);
  });

  it('is not crossed once for each of many changes', () => {
    // People of three cookies each. A new device moves every boundary after it by one.
    const along = (cookies: number) => {
      const links = Array.from({ length: cookies }, (_, at) => on(-at, `cookie:${at}`, `cookie:${at + 1}`));
      const devices = Array.from({ length: cookies / 40 }, (_, at) =>
        on(1, `cookie:${21 * at}`, `ctv:${at}`),
      );
      return costOf(storeOf(links, { maxIdentifiers: 3 }), devices);
    };
    const [short, long] = [along(400), along(4000)];
    expect(long.splits).toBeGreaterThan(1000);
    expect(long.regrouped / short.regrouped).toBeLessThan(13);
  });

  it('reads no further than the change goes', () => {
    const store = storeOf([...chainOf(200), on(0.5, 'user@news:20', 'user@shop:21')]);
    expect(workOf(store, [NEW_LOGIN]).reranked).toBeLessThan(15);
  });
});

describe.each<[string, (place: number) => Observation]>([
  ['unlisted types', (place) => seen(['cookie:c', `type${place}:v`], { time: place })],
  ['partners', (place) => seen(['cookie:c', `user@p${place}:v`], { time: place, partner: `p${place}` })],
])('a cookie beside many %s', (_, eventAt) => {
  const events = (count: number) => Array.from({ length: count }, (_, place) => eventAt(place));

  it('has none of its links read by an event', () => {
    const store = storeOf(events(2000));
    for (const event of [eventAt(2000), { ...eventAt(0), time: 3000 }]) {
      const { reranked, rows } = workOf(store, [event]);
      expect(reranked).toBe(0);
      expect(rows).toBeLessThan(4);
    }
  });

  it('is shared only while it is past maxTypes', () => {
    const store = storeOf(events(3), { maxTypes: 3 });
    const isAlone = () => store.members([store.personOf('cookie:c')!]).length === 1;
    expect(isAlone()).toBe(false);
    workOf(store, [eventAt(3)]);
    expect(isAlone()).toBe(true);
    store.commit(
      erase({ id: eventAt(0).identifiers[1]!, partner: null, cause: 'identifier' }, store.context),
    );
    expect([isAlone(), store.differences()]).toEqual([false, []]);
  });
});
