import { describe, expect, test } from 'vitest';
import { storeOf, writerOf } from '../../../src/runtime/graph.js';
import { correctionsSuite } from './corrections-suite.js';
import { allPages, idsOf, send, serverWith, T, times } from './support.js';

const ADA = [
  { ids: { user: 'ada', cookie: 'laptop' } },
  { ids: { user: 'ada', email: 'ada@example.com' } },
  { ids: { cookie: 'laptop', idfa: 'PHONE' }, confidence: 0.9, partner: 'news' },
];
/** Bob used the tablet last, so it is his. */
const FAMILY = [
  ...ADA,
  { ids: { user: 'bob', cookie: 'desktop' } },
  { ids: { user: 'ada', cookie: 'tablet' } },
  { ids: { user: 'bob', cookie: 'tablet' } },
];
const KIOSK = times(101, (index) => ({ ids: { user: `u${index}`, device: 'kiosk' } }));

const brief = ({ a, b, status, reason }: Record<string, string>) => [a, b, status, reason];

/** The routes about people, on whichever empty store `emptyStore` names in its environment. */
export function routesSuite(emptyStore: () => Promise<NodeJS.ProcessEnv>) {
  const start = async (events: object[], settings = {}) => serverWith(events, settings, await emptyStore());

  describe('lookups', () => {
    test('a typed, bare or differently spelled identifier gives the same person', async () => {
      const server = await start(ADA);
      const { body } = await server.get('/person/cookie:laptop');
      expect(body).toEqual({
        personId: expect.stringMatching(/^[0-9a-f]{32}$/),
        size: 4,
        identifiers: [
          { id: 'user:ada', type: 'user', kind: 'profile' },
          { id: 'email:ada@example.com', type: 'email', kind: 'profile' },
          { id: 'idfa:phone', type: 'idfa', kind: 'device' },
          { id: 'cookie:laptop', type: 'cookie', kind: 'device' },
        ],
        truncated: false,
      });
      for (const path of [
        '/person/laptop',
        '/person/PHONE',
        '/person/Email:ADA@Example.com',
        `/people/${body.personId}`,
      ]) {
        expect((await server.get(path)).body, path).toEqual(body);
      }
      for (const path of [
        '/person/ada',
        '/person/cookie:',
        '/person/cookie:%00',
        '/people/x',
        `/people/${'0'.repeat(32)}`,
      ]) {
        expect(await server.get(path), path).toMatchObject({ status: 404, body: { code: 'not_found' } });
      }
      for (const query of ['cursor=x', 'minConfidence=2', 'minConfidence=']) {
        expect((await server.get(`/person/laptop?${query}`)).status, query).toBe(400);
      }
    });

    test('a bare value is ambiguous only where it finds several people', async () => {
      const odd = ['aa:bb:cc', 'a/b c?', '__proto__'];
      const server = await start([
        { ids: { cookie: 'x' } },
        { ids: { ctv: 'x' } },
        { ids: { cookie: 'y', ctv: 'y', device: odd } },
      ]);
      expect(await server.get('/person/x')).toMatchObject({
        status: 409,
        body: { code: 'ambiguous_identifier' },
      });
      const { body: person } = await server.get('/person/y');
      for (const value of odd)
        expect((await server.get(`/person/${encodeURIComponent(value)}`)).body).toEqual(person);

      const { body } = await server.post('/people/lookup', { ids: ['y', 'x', '', 'cookie:none', 'ctv:y'] });
      expect(body).toEqual({ results: [person, null, null, null, person], ambiguous: [1] });
      expect((await server.post('/people/lookup', { ids: times(1001, String) })).status).toBe(400);
    });

    test('a former ID gives the person that holds its label now', async () => {
      const server = await start([{ ids: { cookie: 'laptop' } }]);
      const former = (await server.get('/person/laptop')).body.personId;
      await send(server, ADA);
      const { body } = await server.get(`/people/${former}`);
      expect(body.size).toBe(4);
      expect(body.personId).not.toBe(former);
    });

    test('minConfidence keeps what is reached from the identifier, and never crosses a refused link', async () => {
      const server = await start(FAMILY);
      const reached = async (path: string) => idsOf((await server.get(path)).body);
      expect(await reached('/person/laptop?minConfidence=1')).toEqual([
        'user:ada',
        'email:ada@example.com',
        'cookie:laptop',
      ]);
      expect(await reached('/person/phone?minConfidence=1')).toEqual(['idfa:phone']);
      expect(await reached('/person/phone?minConfidence=0.9')).toHaveLength(4);
    });

    test('a large person comes in pages that hold each identifier once', async () => {
      const server = await start(
        times(2000, (index) => ({ ids: { user: 'big', cookie: `c${index}` } })),
        { rules: 'plain' },
      );
      for (const path of ['/person/cookie:c7', '/person/c7?minConfidence=1']) {
        const pages = await allPages(server, path);
        expect(pages.map(({ size, identifiers }) => [size, identifiers.length])).toEqual([
          [2001, 1000],
          [2001, 1000],
          [2001, 1],
        ]);
        expect(new Set(pages.flatMap(idsOf)).size).toBe(2001);
      }
      expect((await server.post('/audiences/expand', { ids: ['c1', 'c2'] })).body.ids).toHaveLength(2000);
    });

    test('a lookup sees the commit before it, however many others are under way', async () => {
      const server = await start(ADA);
      for (let round = 1; round <= 5; round++) {
        const others = times(10, () => server.get('/person/cookie:laptop'));
        await send(server, [{ ids: { user: 'ada', cookie: `new${round}` } }]);
        expect((await server.get('/person/cookie:laptop')).body.size).toBe(4 + round);
        await Promise.all(others);
      }
    });

    test('an audience grows to every device of its people, and to no profile', async () => {
      const server = await start(FAMILY);
      const { body } = await server.post('/audiences/expand', { ids: ['user:ada', 'laptop', 'cookie:none'] });
      expect(body).toEqual({ ids: ['cookie:laptop', 'idfa:phone'] });
    });
  });

  describe('graphs and explanations', () => {
    test('a graph gives each link its evidence and status, and the person across a refused one', async () => {
      const server = await start([...FAMILY, { ids: { cookie: 'laptop', ctv: 'tv' }, confidence: 0.5 }]);
      const { body } = await server.get('/person/laptop/graph');
      expect(body).toMatchObject({ id: 'cookie:laptop', size: 4, truncated: false });
      expect(body.links.map(brief).sort()).toEqual([
        ['cookie:laptop', 'ctv:tv', 'set_aside', 'minConfidence'],
        ['cookie:laptop', 'idfa:phone', 'accepted', null],
        ['cookie:laptop', 'user:ada', 'accepted', null],
        ['cookie:tablet', 'user:ada', 'refused', 'limit'],
        ['email:ada@example.com', 'user:ada', 'accepted', null],
      ]);
      const time = '2025-01-01T00:02:00.000Z';
      expect(body.links).toContainEqual(
        expect.objectContaining({
          kind: 'probabilistic',
          confidence: 0.9,
          first: time,
          last: time,
          partners: ['news'],
        }),
      );
      expect(body.neighbours.map(idsOf)).toEqual([
        ['user:bob', 'cookie:desktop', 'cookie:tablet'],
        ['ctv:tv'],
      ]);
      expect(body.neighbours[0].links).toHaveLength(2);
    });

    test('an explanation runs from a to b, through the link that is refused', async () => {
      const server = await start([...FAMILY, { ids: { cookie: 'stranger' } }]);
      const explain = async (a: string, b: string) => (await server.get(`/explain?a=${a}&b=${b}`)).body;
      const apart = await explain('laptop', 'desktop');
      expect(apart.samePerson).toBe(false);
      expect(apart.path.map(brief)).toEqual([
        ['cookie:laptop', 'user:ada', 'accepted', null],
        ['cookie:tablet', 'user:ada', 'refused', 'limit'],
        ['cookie:tablet', 'user:bob', 'accepted', null],
        ['cookie:desktop', 'user:bob', 'accepted', null],
      ]);
      expect(apart.path[1].detail).toContain('limit of 1 for user');
      expect(await explain('laptop', 'laptop')).toMatchObject({ samePerson: true, path: [] });
      expect(await explain('laptop', 'stranger')).toMatchObject({
        samePerson: false,
        path: [],
        truncated: false,
      });
      expect(await explain('laptop', 'none')).toMatchObject({
        status: 404,
        detail: expect.stringMatching(/^b: /),
      });
    });

    test('an inferred link shows its evidence, but a deterministic chain is preferred to it', async () => {
      const server = await start(ADA);
      const evidence = { first: T, last: T, confidence: 0.93, detail: { sharedDays: 12 } };
      await (
        await writerOf(server.context)
      ).setInferred([
        { a: 'email:ada@example.com', b: 'idfa:phone', evidence },
        { a: 'cookie:laptop', b: 'email:ada@example.com', evidence },
      ]);
      const inferred = await server.get('/explain?a=phone&b=email:ada@example.com');
      expect(inferred.body.path).toMatchObject([
        { evidence: [{ source: 'inference', detail: { sharedDays: 12 } }] },
      ]);
      const certain = await server.get('/explain?a=laptop&b=email:ada@example.com');
      expect(certain.body.path).toMatchObject([{ kind: 'deterministic' }, { kind: 'deterministic' }]);
    });

    test('a hub is named, from either side and between two of its visitors', async () => {
      const server = await start(KIOSK);
      const aside = (user: string) => ['device:kiosk', user, 'set_aside', 'maxLinks'];
      const pathOf = async (query: string) => (await server.get(`/explain?${query}`)).body.path.map(brief);
      expect(await pathOf('a=kiosk&b=user:u5')).toEqual([aside('user:u5')]);
      expect(await pathOf('a=user:u5&b=kiosk')).toEqual([aside('user:u5')]);
      expect(await pathOf('a=user:u5&b=user:u6')).toEqual([aside('user:u5'), aside('user:u6')]);

      const { body } = await server.get('/person/kiosk/graph');
      expect(body).toMatchObject({ identifiers: [{ id: 'device:kiosk', hub: true }], truncated: true });
      expect(body.links).toHaveLength(25);
    });
  });

  correctionsSuite(emptyStore);

  test('the reports count the graph and point to what is suspect', async () => {
    const server = await start([...FAMILY, ...KIOSK]);
    expect((await server.get('/reports/people')).body).toEqual({
      people: 104,
      devices: 5,
      profiles: 104,
      links: { deterministic: 106, probabilistic: 1 },
      refusedLinks: 1,
      sizes: [
        { size: 1, people: 102 },
        { size: 3, people: 1 },
        { size: 4, people: 1 },
      ],
    });
    expect((await server.get('/reports/people?format=csv')).text).toBe('size,people\n1,102\n3,1\n4,1\n');
    const { body } = await server.get('/reports/suspects?limit=2');
    expect(body.hubs).toMatchObject([{ id: 'device:kiosk', links: 101, counts: [{ farType: 'user' }] }]);
    expect(body.largestPeople).toMatchObject([
      { label: 'user:ada', size: 4 },
      { label: 'user:bob', size: 3 },
    ]);
    expect(idsOf({ identifiers: body.contested }).sort()).toEqual(['cookie:tablet', 'user:ada']);
  });

  describe('removals', () => {
    test('erasing a person leaves its neighbour, and a replay brings nothing back', async () => {
      const server = await start(FAMILY);
      expect((await server.delete('/person/laptop')).body).toEqual({ erased: 4 });
      await send(
        server,
        FAMILY.map((event) => ({ ...event, time: T })),
      );
      expect((await server.get('/person/user:ada')).status).toBe(404);
      expect((await server.get('/person/tablet')).body.size).toBe(3);
    });

    test('erasing an identifier splits its person and takes up the link that it blocked', async () => {
      const server = await start(FAMILY);
      expect((await server.delete('/identifiers/user:bob')).body).toEqual({ erased: 1 });
      expect(idsOf((await server.get('/person/tablet')).body)).toContain('user:ada');
      expect((await server.get('/person/desktop')).body.size).toBe(1);
    });

    test('an opt-out holds for a value not seen yet, under any device type, until it is lifted', async () => {
      const server = await start([]);
      const seen = () => send(server, [{ ids: { user: 'ada', gaid: 'later' }, time: Date.now() + 60_000 }]);
      expect((await server.put('/opt-outs/LATER')).body).toEqual({ erased: 0 });
      await seen();
      expect((await server.get('/person/later')).status).toBe(404);
      await server.delete('/opt-outs/LATER');
      await seen();
      expect((await server.get('/person/later')).body.size).toBe(2);
    });

    test('a request that would remove nothing, or the wrong person, is refused', async () => {
      const server = await start([...ADA, { ids: { ctv: 'laptop' } }]);
      expect((await server.delete('/person/laptop')).status).toBe(409);
      expect((await server.put('/opt-outs/ada@example.com')).body.code).toBe('type_required');
      expect((await server.delete('/identifiers/cookie:')).body.code).toBe('invalid_identifier');
      expect((await server.get('/person/user:ada')).body.size).toBe(4);
    });
  });

  test('a reader of the feed, from the start or from a snapshot, ends with the store', async () => {
    const server = await start(ADA);
    const snapshot = async () => {
      const response = await fetch(`${server.url}/changes/snapshot`);
      const lines = (await response.text())
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      return { records: lines.slice(0, -1), cursor: lines.at(-1).cursor };
    };
    const follow = async ({ records, cursor }: Awaited<ReturnType<typeof snapshot>>) => {
      const latest = new Map(records.map((record) => [record.key, record]));
      for (;;) {
        const { body } = await server.get(`/changes?cursor=${cursor}&limit=1`);
        if (body.changes.length === 0) break;
        for (const change of body.changes) {
          if (change.version > (latest.get(change.key)?.version ?? -1)) latest.set(change.key, change);
        }
        cursor = body.cursor;
      }
      return [...latest.values()]
        .flatMap(({ identifier, personId }) => (identifier ? [[identifier, personId]] : []))
        .sort();
    };

    const early = await snapshot();
    await server.put('/opt-outs/cookie:never-seen');
    await send(server, FAMILY);
    await server.delete('/identifiers/user:ada');
    const expected = await follow(await snapshot());
    expect(expected).toHaveLength(6);
    expect(await follow(early)).toEqual(expected);
    expect(await follow({ records: [], cursor: 0 })).toEqual(expected);

    await (await storeOf(server.context)).backend.pruneFeed(Date.now() + 60_000, early.cursor);
    expect(await server.get('/changes')).toMatchObject({ status: 410, body: { code: 'cursor_expired' } });
  });
}
