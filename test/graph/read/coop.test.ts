import { expect, test } from 'vitest';
import type { TestServer } from '../../support/server.js';
import { allPages, correct, idsOf, keyOf, send, serverWith, T, times } from './support.js';

const access = {
  keys: [
    { key: keyOf('admin'), role: 'admin' },
    ...['news', 'finance'].map((partner) => ({ key: keyOf(partner), role: 'partner', partner })),
  ],
};
const [admin, news, finance] = ['admin', 'news', 'finance'].map((holder) => ({ key: keyOf(holder) }));

/** News saw one login on three devices. Finance saw two of them, apart and anonymously. */
const SHARED = [
  {
    partner: 'news',
    ids: { user: 'ada', email: 'ada@example.com', cookie: ['laptop', 'tablet'], idfa: 'phone', loyalty: '7' },
  },
  { partner: 'finance', ids: { cookie: 'laptop' } },
  { partner: 'finance', ids: { idfa: 'phone' } },
];

test('a partner learns that its two devices are one person, and nothing else', async () => {
  const server = await serverWith(SHARED, { access });
  const { body } = await server.get('/person/laptop', finance);
  expect(body).toEqual({
    personId: expect.stringMatching(/^[0-9a-f]{32}$/),
    size: 2,
    identifiers: [
      { id: 'idfa:phone', type: 'idfa', kind: 'device' },
      { id: 'cookie:laptop', type: 'cookie', kind: 'device' },
    ],
    truncated: false,
  });
  expect((await server.get('/person/phone?minConfidence=1', finance)).body).toEqual(body);
  expect((await server.post('/people/lookup', { ids: ['phone', 'tablet'] }, finance)).body).toEqual({
    results: [body, null],
  });
  expect((await server.post('/audiences/expand', { ids: ['phone'] }, finance)).body.ids).toEqual([
    'cookie:laptop',
    'idfa:phone',
  ]);
  for (const path of [
    '/person/laptop/graph',
    '/explain?a=laptop&b=phone',
    '/changes',
    '/changes/snapshot',
    '/reports/people',
    '/reports/suspects',
  ]) {
    expect((await server.get(path, finance)).status, path).toBe(403);
  }
});

test('a person ID works only for the caller that was given it', async () => {
  const server = await serverWith(SHARED, { access });
  const callers = [admin, news, finance];
  const people = await Promise.all(
    callers.map(async (caller) => (await server.get('/person/laptop', caller)).body),
  );
  for (const [owner, person] of people.entries()) {
    for (const [place, caller] of callers.entries()) {
      const { body } = await server.get(`/people/${person.personId}`, caller);
      expect(body).toMatchObject(place === owner ? person : { status: 404 });
    }
  }
});

test("a partner's own scoped type needs no suffix, and another's can't be named", async () => {
  const server = await serverWith(SHARED, { access });
  expect(idsOf((await server.get('/person/user:ada', news)).body)).toContain('user@news:ada');
  expect((await server.get('/person/user@news:ada', finance)).status).toBe(404);
  expect(await server.delete('/person/user@news:ada', finance)).toMatchObject({
    status: 403,
    body: { code: 'wrong_partner' },
  });
});

/** Everything that Finance can ask about these texts, ending with erasures. */
async function transcript(server: TestServer, texts: string[]) {
  const answers = [
    await server.post('/people/lookup', { ids: texts }, finance),
    await server.post('/audiences/expand', { ids: texts }, finance),
  ];
  for (const text of texts) {
    answers.push(
      await server.get(`/person/${text}`, finance),
      await server.get(`/person/${text}?minConfidence=1`, finance),
    );
  }
  for (const text of texts) {
    answers.push(
      await server.delete(`/person/${text}`, finance),
      await server.get('/person/cookie:laptop', finance),
    );
    answers.push(
      await server.put(`/opt-outs/${text}`, finance),
      await server.delete(`/opt-outs/${text}`, finance),
    );
  }
  return answers.map(({ status, text }) => [status, text]);
}

test('no answer differs by a byte when others have sent more', async () => {
  const settings = { access, secret: 'the same in both worlds' };
  const alone = await serverWith(
    [{ partner: 'finance', ids: { cookie: 'laptop', idfa: 'phone' } }],
    settings,
  );
  const crowded = await serverWith([...SHARED, { partner: 'news', ids: { ctv: 'laptop' } }], settings);
  const texts = [
    'tablet',
    'cookie:tablet',
    'email:ada@example.com',
    'user@news:ada',
    'ctv:laptop',
    'none',
    'laptop',
  ];
  expect(await transcript(crowded, texts)).toEqual(await transcript(alone, texts));
});

test('no answer differs by a byte when a correction, and not an event, made the people', async () => {
  const settings = { access, secret: 'the same in both worlds' };
  const seen = { partner: 'finance', time: T };
  const tablet = { ...seen, ids: { cookie: 'tablet' } };
  const linked = await serverWith([{ ...seen, ids: { cookie: 'laptop', idfa: 'phone' } }, tablet], settings);
  const corrected = await serverWith(
    [
      { ...seen, ids: { cookie: ['laptop', 'tablet'] } },
      { ...seen, ids: { idfa: 'phone' } },
      { partner: 'news', ids: { user: 'ada' } },
    ],
    settings,
  );
  await correct(corrected, 'same', ['cookie:laptop', 'user@news:ada'], 'Secret');
  await correct(corrected, 'same', ['idfa:phone', 'user@news:ada'], 'Secret');
  await correct(corrected, 'apart', ['cookie:tablet', 'user@news:ada'], 'Secret');
  await correct(corrected, 'block', ['cookie:tablet'], 'Secret');
  const texts = ['user@news:ada', 'tablet', 'phone', 'laptop'];
  expect(await transcript(corrected, texts)).toEqual(await transcript(linked, texts));
});

test("under label: oldest, a partner's person ID follows its own earliest times alone", async () => {
  const at = (partner: string, minute: number, ...cookie: string[]) => ({
    partner,
    ids: { cookie },
    time: T + minute * 60_000,
  });
  const server = await serverWith([at('finance', 10, 'm'), at('finance', 20, 'z')], {
    access,
    rules: { label: 'oldest' },
  });
  const idOf = async (cookie: string, caller = finance) =>
    (await server.get(`/person/${cookie}`, caller)).body.personId;
  const [m, z] = [await idOf('m'), await idOf('z')];

  await send(server, [at('finance', 30, 'a', 'm', 'z')]);
  const operators = await idOf('a', admin);
  await send(server, [at('news', 0, 'z')]);
  expect(await idOf('a', admin)).not.toBe(operators);
  expect(await idOf('a')).toBe(m);
  expect((await server.post('/people/lookup', { ids: ['z'] }, finance)).body.results).toMatchObject([
    { personId: m },
  ]);

  await send(server, [at('finance', 5, 'z')]);
  expect(await idOf('a')).toBe(z);
  expect((await server.get(`/people/${m}`, finance)).body.personId).toBe(z);
});

test("a partner's erasure and opt-out cover only its own evidence", async () => {
  const server = await serverWith(SHARED, { access });
  const before = (await server.get('/person/laptop', news)).body;
  expect((await server.delete('/person/laptop', finance)).body).toEqual({ erased: 2 });
  await server.put('/opt-outs/cookie:watch', finance);
  expect((await server.get('/person/laptop', news)).body).toEqual(before);

  await send(
    server,
    [...SHARED, ...['news', 'finance'].map((partner) => ({ partner, ids: { cookie: 'watch' } }))].map(
      (event) => ({ ...event, time: T }),
    ),
  );
  expect((await server.get('/person/phone', finance)).status).toBe(404);
  expect((await server.get('/person/watch', finance)).status).toBe(404);
  expect((await server.get('/person/watch', news)).status).toBe(200);
});

test("a partner can't lift the operator's opt-out", async () => {
  const server = await serverWith([], { access });
  await server.put('/opt-outs/cookie:gone', admin);
  await server.delete('/opt-outs/cookie:gone', finance);
  await send(server, [
    { partner: 'finance', ids: { cookie: 'gone', idfa: 'phone' }, time: Date.now() + 60_000 },
  ]);
  expect(idsOf((await server.get('/person/phone', finance)).body)).toEqual(['idfa:phone']);
});

test('shareUnseenDevices adds listed, unscoped devices, which still start no lookup', async () => {
  const types = [
    { name: 'user', kind: 'profile', scope: 'partner' },
    { name: 'email', kind: 'profile' },
    { name: 'visitor', kind: 'device', scope: 'partner' },
    { name: 'idfa', kind: 'device' },
    { name: 'cookie', kind: 'device' },
  ];
  const events = [...SHARED, { partner: 'news', ids: { visitor: 'v1', cookie: 'laptop' } }];
  const server = await serverWith(events, { access, rules: { types }, coop: { shareUnseenDevices: true } });
  expect(idsOf((await server.get('/person/laptop', finance)).body)).toEqual([
    'idfa:phone',
    'cookie:laptop',
    'cookie:tablet',
  ]);
  expect((await server.get('/person/tablet', finance)).status).toBe(404);

  await server.request('PUT', '/opt-outs/idfa:phone', finance);
  expect(idsOf((await server.get('/person/laptop', finance)).body)).toEqual([
    'cookie:laptop',
    'cookie:tablet',
  ]);
});

test("pages and sizes count only the partner's identifiers", async () => {
  const events = times(2400, (index) => ({
    partner: index % 2 === 0 ? 'news' : 'finance',
    ids: { email: 'big@example.com', cookie: `c${index}` },
  }));
  const server = await serverWith(events, { access, rules: 'plain' });
  const pages = await allPages(server, '/person/c1', finance!.key);
  expect(pages.map(({ size, identifiers }) => [size, identifiers.length])).toEqual([
    [1201, 1000],
    [1201, 201],
  ]);
  expect(pages.flatMap(idsOf).sort()).toEqual(
    ['email:big@example.com', ...times(1200, (index) => `cookie:c${2 * index + 1}`)].sort(),
  );
  // Were the cursor a real key, it would be a person ID that the operator could look up.
  expect((await server.get(`/people/${pages[0].cursor}`, admin)).status).toBe(404);
});

test('a person over maxPersonSize is shown as unrelated identifiers', async () => {
  const server = await serverWith(SHARED, { access, coop: { maxPersonSize: 5 } });
  const { results } = (await server.post('/people/lookup', { ids: ['laptop', 'phone'] }, finance)).body;
  expect(results.map(idsOf)).toEqual([['cookie:laptop'], ['idfa:phone']]);
  expect((await server.get(`/people/${results[1].personId}`, finance)).body).toEqual(results[1]);
});
