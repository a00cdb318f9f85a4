import { describe, expect, test } from 'vitest';
import { correct, idsOf, serverWith, T, times, withdraw } from './support.js';

const TWO_LOGINS = [{ ids: { user: 'u1', cookie: 'c1' } }, { ids: { user: 'u2', cookie: 'c2' } }];
const MADE = new Date(T).toISOString();

const brief = ({ kind, status, reason, correction }: Record<string, string>) => [
  kind,
  status,
  reason,
  correction,
];
const LINK = ['deterministic', 'accepted', null, null];

/** What the routes about people say of corrections and of shared identifiers. */
export function correctionsSuite(emptyStore: () => Promise<NodeJS.ProcessEnv>) {
  async function start(events: object[], settings = {}) {
    const server = await serverWith(events, settings, await emptyStore());
    return { server, get: async (path: string) => (await server.get(path)).body };
  }

  describe('corrections', () => {
    test('a person joined by a same is whole, until it is withdrawn', async () => {
      const { server, get } = await start([
        ...TWO_LOGINS,
        { ids: { cookie: 'c2', ctv: 'tv' }, confidence: 0.9 },
      ]);
      const same = await correct(server, 'same', ['user:u2', 'user:u1'], 'One customer');
      const corrections = [
        {
          id: same.id,
          kind: 'same',
          ids: ['user:u1', 'user:u2'],
          reason: 'One customer',
          time: MADE,
          by: 'test',
        },
      ];
      const link = {
        a: 'user:u1',
        b: 'user:u2',
        kind: 'same',
        confidence: 1,
        first: MADE,
        last: MADE,
        partners: [],
        status: 'accepted',
        reason: null,
        detail: null,
        correction: same.id,
        evidence: [],
      };
      const explained = await get('/explain?a=c1&b=c2');
      expect(explained).toMatchObject({ samePerson: true, truncated: false, keptApartBy: [], corrections });
      expect(explained.path).toMatchObject([{ a: 'cookie:c1' }, link, { a: 'cookie:c2' }]);

      const graph = await get('/person/c1/graph');
      expect(graph).toMatchObject({ size: 5, identifiers: { length: 5 }, neighbours: [], corrections });
      expect(graph.links).toContainEqual(link);
      expect(idsOf(await get('/person/c1?minConfidence=1'))).toEqual([
        'user:u1',
        'user:u2',
        'cookie:c1',
        'cookie:c2',
      ]);

      await withdraw(server, same);
      expect(await get('/explain?a=c1&b=c2')).toMatchObject({ samePerson: false, path: [], corrections: [] });
      const { changes } = await get('/changes');
      expect(changes.slice(-6).map(({ cause }: { cause: string }) => cause)).toEqual(
        times(6, () => 'correction'),
      );
    });

    test('an apart explains two people with no link between them, and then the link and the same that it refuses', async () => {
      const { server, get } = await start([
        { ids: { email: 'a@example.com', cookie: 'c1' } },
        { ids: { email: 'b@example.com', cookie: 'c2' } },
      ]);
      const apart = await correct(server, 'apart', ['email:a@example.com', 'email:b@example.com']);
      const why = {
        samePerson: false,
        keptApartBy: [apart.id],
        corrections: [{ id: apart.id, kind: 'apart' }],
      };
      expect(await get('/explain?a=c1&b=c2')).toMatchObject({ ...why, path: [], truncated: false });

      await server.post('/events', { ids: { cookie: ['c1', 'c2'] }, time: T - 1 });
      const linked = await get('/explain?a=c1&b=c2');
      expect(linked).toMatchObject(why);
      expect(linked.path.map(brief)).toEqual([['deterministic', 'refused', 'apart', apart.id]]);

      const same = await correct(server, 'same', apart.ids);
      const refused = ['same', 'refused', 'apart', same.id];
      const { path, corrections } = await get('/explain?a=c1&b=c2');
      expect(path.map(brief)).toEqual([LINK, refused, LINK]);
      expect(path[1].detail).toContain(apart.id);
      expect(corrections).toHaveLength(2);
      const graph = await get('/person/c1/graph');
      expect(graph.links.map(brief)).toContainEqual(refused);
      expect(graph.neighbours.map(idsOf)).toEqual([['email:b@example.com', 'cookie:c2']]);
      expect(graph.corrections).toEqual(corrections);
    });

    test('a same that would pass maxIdentifiers says so', async () => {
      const alone = ['a', 'b', 'c'].map((cookie) => ({ ids: { cookie } }));
      const { server, get } = await start(alone, { rules: { maxIdentifiers: 2 } });
      await correct(server, 'same', ['cookie:a', 'cookie:b']);
      const { id } = await correct(server, 'same', ['cookie:b', 'cookie:c']);
      expect((await get('/explain?a=c&b=b')).path.map(brief)).toEqual([
        ['same', 'refused', 'maxIdentifiers', id],
      ]);
    });

    test('a block is named on its links, even those of a hub, and a same still joins the blocked one', async () => {
      const { server, get } = await start([
        ...TWO_LOGINS,
        ...times(101, (index) => ({ ids: { user: `u${index}`, device: 'kiosk' } })),
        { ids: { device: 'kiosk', cookie: 'c1' } },
      ]);
      const hubs = async () => (await get('/reports/suspects')).hubs;
      expect(await hubs()).toMatchObject([{ id: 'device:kiosk', links: 102, blocked: false, shared: true }]);
      const { id } = await correct(server, 'block', ['device:kiosk']);
      expect(await hubs()).toMatchObject([{ blocked: true, shared: true }]);

      const aside = ['deterministic', 'set_aside', 'block', id];
      const explained = await get('/explain?a=user:u5&b=user:u6');
      expect(explained.path.map(brief)).toEqual([aside, aside]);
      expect(explained.corrections).toMatchObject([{ id }]);
      expect(await get('/person/user:u5/graph')).toMatchObject({
        identifiers: [{ blocked: false, shared: false }],
        neighbours: [{ identifiers: [{ id: 'device:kiosk', blocked: true }] }],
        corrections: [{ id }],
      });

      await correct(server, 'same', ['device:kiosk', 'user:u2']);
      expect(idsOf(await get('/person/kiosk?minConfidence=1'))).toEqual([
        'user:u2',
        'device:kiosk',
        'cookie:c2',
      ]);
    });

    test("a shop's phone is shared, from either side", async () => {
      const phone = 'phone:+14155550100';
      const { get } = await start(
        times(30, (n) => ({ ids: { email: `g${n}@example.com`, phone: '+14155550100' } })),
      );
      const aside = ['deterministic', 'set_aside', 'maxProfiles', null];
      const { a, path } = await get(`/explain?a=${encodeURIComponent(phone)}&b=email:g29@example.com`);
      expect(a).toMatchObject({ shared: true, blocked: false, hub: false });
      expect(path.map(brief)).toEqual([aside]);
      const graph = await get(`/person/${phone}/graph`);
      expect(graph.links.map(brief)).toEqual(times(25, () => aside));
      expect(graph).toMatchObject({ size: 1, truncated: true, corrections: [] });
      expect((await get('/reports/suspects')).hubs).toMatchObject([{ id: phone, links: 30, shared: true }]);
    });
  });
}
