import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { verify } from '../../../../src/graph/write/verify.js';
import { rebuild } from '../../../../src/graph/write/rebuild.js';
import type { Correction } from '../../../../src/identity/model.js';
import { restate } from '../../../../src/identity/plan/restate.js';
import { storeOf } from '../../../../src/runtime/graph.js';
import { configFile, runCli, scratchDir, spawnServer } from '../../../support/cli.js';
import { clientFor, type TestServer } from '../../../support/server.js';
import { idsOf, keyOf, send, serverWith, T, times } from '../support.js';

export const LOGINS = [{ ids: { user: 'u1', cookie: 'c1' } }, { ids: { user: 'u2', cookie: 'c2' } }];
const KIOSK = [{ ids: { email: 'e1@x.org', cookie: 'k' } }, { ids: { email: 'e2@x.org', cookie: 'k' } }];
export const SAME = { kind: 'same', ids: ['user:u1', 'user:u2'] };
const APART = { kind: 'apart', ids: ['email:e1@x.org', 'email:e2@x.org'] };
export const BLOCK = { kind: 'block', ids: ['cookie:c1'] };

const membersOf = async (server: TestServer, id: string) => idsOf((await server.get(`/person/${id}`)).body);
const listed = async (server: TestServer, query = '') =>
  (await server.get(`/corrections${query}`)).body.corrections;
const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** `emptyStore` gives the environment that names a store with nothing in it. */
export function correctionsSuite(emptyStore: () => Promise<Record<string, string>>) {
  async function start(events: object[], settings: object = {}) {
    const env = await emptyStore();
    const server = await serverWith(events, settings, env);
    const cli = (args: string[], input?: string) => runCli([...args, '--data', server.data], { env, input });
    return { ...server, cli };
  }

  describe('the routes', () => {
    test('a same joins two logins, a later one takes the cookie, and a withdrawal undoes it', async () => {
      const server = await start(LOGINS);
      const { cursor } = (await server.get('/changes')).body;
      const made = await server.post('/corrections', {
        kind: 'same',
        ids: ['User: u2', 'user:u1'],
        reason: 'One human',
      });
      expect(made.status).toBe(201);
      expect(made.body).toMatchObject({
        ...SAME,
        reason: 'One human',
        by: 'admin',
        status: 'applied',
        refusal: null,
      });
      expect(Math.abs(Date.parse(made.body.time) - Date.now())).toBeLessThan(60_000);
      expect(await membersOf(server, 'c1')).toEqual(['user:u1', 'user:u2', 'cookie:c1', 'cookie:c2']);
      expect((await server.get(`/changes?cursor=${cursor}`)).body.changes).toMatchObject([
        { cause: 'correction' },
        { cause: 'correction' },
      ]);
      expect(await server.post('/corrections', { ...SAME, reason: 'Again' })).toMatchObject({
        status: 200,
        body: made.body,
      });

      await send(server, [{ ids: { user: 'u3', cookie: 'c2' } }]);
      expect(await membersOf(server, 'c1')).toEqual(['user:u1', 'user:u2', 'cookie:c1']);
      expect(await membersOf(server, 'c2')).toEqual(['user:u3', 'cookie:c2']);

      const path = `/corrections/${made.body.id}`;
      expect((await server.get(path)).body).toEqual(made.body);
      expect(await server.delete(path)).toMatchObject({ status: 200, body: made.body });
      expect(await membersOf(server, 'user:u2')).toEqual(['user:u2']);
      for (const gone of [path, `/corrections/${'x'.repeat(5000)}`])
        expect([(await server.get(gone)).status, (await server.delete(gone)).status]).toEqual([404, 404]);
    });

    test('an apart holds through any number of shared cookies, and refuses a same until it is withdrawn', async () => {
      const server = await start(KIOSK);
      const apart = (await server.post('/corrections', APART)).body;
      await send(
        server,
        times(12, (n) => ({ ids: { email: `e${1 + (n % 2)}@x.org`, cookie: `s${n >> 1}` } })),
      );
      const refused = {
        status: 'refused',
        refusal: { rule: 'apart', correction: apart.id, detail: expect.stringContaining(apart.id) },
      };
      expect((await server.post('/corrections?dryRun=true', { ...APART, kind: 'same' })).body).toMatchObject(
        refused,
      );
      expect(await server.post('/corrections', { ...APART, kind: 'same' })).toMatchObject({
        status: 201,
        body: refused,
      });
      expect(await listed(server, '?kind=same')).toMatchObject([refused]);
      expect(await membersOf(server, 'email:e1@x.org')).not.toContain('email:e2@x.org');
      await server.delete(`/corrections/${apart.id}`);
      expect(await listed(server)).toMatchObject([{ status: 'applied' }]);
    });

    test('maxIdentifiers refuses a same', async () => {
      const server = await start([...LOGINS, { ids: { user: 'u3' } }], { rules: { maxIdentifiers: 2 } });
      await server.post('/corrections', SAME);
      const { body } = await server.post('/corrections', { kind: 'same', ids: ['user:u2', 'user:u3'] });
      expect(body.refusal).toMatchObject({ rule: 'maxIdentifiers', correction: null });
    });

    test('a dry run shows the people that follow, and changes nothing', async () => {
      const server = await start(KIOSK);
      const state = async () => [(await server.get('/changes')).body, await listed(server)];
      const block = { kind: 'block', ids: ['k'] };
      const before = await state();
      const dry = await server.post('/corrections?dryRun=true', block);
      expect(dry).toMatchObject({
        status: 200,
        body: { ids: ['cookie:k'], status: 'applied', truncated: false },
      });
      expect(dry.body.before).toEqual([(await server.get('/person/k')).body]);
      expect(await state()).toEqual(before);

      expect((await server.post('/corrections?dryRun=false', block)).body.id).toBe(dry.body.id);
      expect(dry.body.after).toHaveLength(3);
      for (const person of dry.body.after)
        expect((await server.get(`/people/${person.personId}`)).body).toEqual(person);
      const blocked = await state();
      const back = await server.delete(`/corrections/${dry.body.id}?dryRun=true`);
      expect(back.body).toMatchObject({ before: dry.body.after, after: dry.body.before });
      expect(await state()).toEqual(blocked);
    });

    test('a dry run is bounded, and keeps what the correction names', async () => {
      const server = await start(
        times(600, (n) => ({ ids: { user: 'u', cookie: `c${n}` } })),
        { rules: 'plain' },
      );
      const dry = async (id: string) =>
        (await server.post('/corrections?dryRun=true', { kind: 'block', ids: [id] })).body;
      const hub = await dry('user:u');
      expect(hub).toMatchObject({ truncated: true, people: { before: 1, after: 601 } });
      expect([hub.after.length, idsOf(hub.after[0])]).toEqual([100, ['user:u']]);
      const [person] = (await dry('cookie:c99')).before;
      expect(person).toMatchObject({ size: 601, truncated: true, identifiers: { length: 500 } });
      expect(idsOf(person)).toContain('cookie:c99');
    });

    test('a bad request is refused with its cause, and makes nothing', async () => {
      const server = await start([...LOGINS, { ids: { cookie: 'both', device: 'both' } }]);
      const cases: [object, number, RegExp, string?][] = [
        [{ kind: 'same', ids: ['user:u1'] }, 400, /two identifiers, and this has 1/],
        [{ kind: 'block', ids: SAME.ids }, 400, /one identifier, and this has 2/],
        [{ kind: 'apart', ids: ['user:x', 'USER: x'] }, 400, /one and the same/],
        [{ kind: 'apart', ids: ['c1', 'cookie:c1'] }, 400, /one and the same/],
        [{ ...SAME, kind: 'merge' }, 400, /kind.*same.*apart.*block/],
        [{ ...SAME, reason: 'x'.repeat(1001) }, 400, /over 1000/],
        [{ ...SAME, reason: 'a\0' }, 400, /NUL/],
        [{ ...SAME, dryRun: true }, 400, /dryRun/],
        [SAME, 400, /dryrun/, '?dryrun=true'],
        [SAME, 400, /true or false/, '?dryRun='],
        [{ kind: 'same', ids: ['user:u1', 'user:nobody'] }, 404, /second identifier/],
        [{ kind: 'block', ids: ['u1'] }, 404, /type:value/, '?dryRun=true'],
        [{ kind: 'block', ids: ['both'] }, 409, /several types/],
      ];
      for (const [body, status, detail, query = ''] of cases) {
        const answer = await server.post(`/corrections${query}`, body);
        expect([body, answer.status, answer.body.detail]).toEqual([
          body,
          status,
          expect.stringMatching(detail),
        ]);
      }
      for (const query of ['cursor=1', 'limit=0', 'kind=x', 'id=c1&identifier=c2'])
        expect((await server.get(`/corrections?${query}`)).status).toBe(400);
      expect(await listed(server)).toEqual([]);
    });

    test('the list goes by page, identifier and kind, and loses an erased identifier', async () => {
      const server = await start(times(6, (n) => ({ ids: { cookie: `c${n}` } })));
      for (let n = 1; n < 6; n++) {
        await server.post('/corrections', { kind: 'apart', ids: ['c0', `c${n}`] });
        await server.post('/corrections', { kind: 'block', ids: [`c${n}`] });
      }
      const paged = async (query: string) => {
        const pages = [(await server.get(`/corrections?limit=2&${query}`)).body];
        while (pages.at(-1).truncated)
          pages.push((await server.get(`/corrections?limit=2&${query}&cursor=${pages.at(-1).cursor}`)).body);
        expect(pages.at(-1).corrections).not.toEqual([]);
        return pages.flatMap(({ corrections }) => corrections);
      };
      const all: Correction[] = await listed(server);
      expect(all).toHaveLength(10);
      expect(await paged('')).toEqual(all);
      for (const query of ['kind=apart', 'id=c0', 'identifier=Cookie:c0'])
        expect(await paged(query)).toEqual(all.filter(({ kind }) => kind === 'apart'));
      expect(await listed(server, '?id=c1&kind=block')).toMatchObject([BLOCK]);
      await server.delete('/identifiers/cookie:c0');
      expect([await listed(server, '?id=cookie:c0'), await listed(server, '?kind=apart')]).toEqual([[], []]);
    });

    test('by names the key without holding it, and only admins correct', async () => {
      const keys = [
        { key: keyOf('admin'), role: 'admin', name: 'support desk' },
        ...['second', 'third'].map((holder) => ({ key: keyOf(holder), role: 'admin' })),
        { key: keyOf('reader'), role: 'reader' },
        { key: keyOf('news'), role: 'partner', partner: 'news' },
      ];
      const server = await start(LOGINS, { access: { keys } });
      const block = (holder: string, id: string) =>
        server.post('/corrections', { kind: 'block', ids: [id] }, { key: keyOf(holder) });
      const made = [await block('admin', 'c1'), await block('second', 'c2'), await block('third', 'user:u1')];
      const [named, second, third] = made.map(({ body }) => body.by);
      expect([named, second]).toEqual(['support desk', expect.stringMatching(/^key-[0-9a-f]{8}$/)]);
      expect(third).not.toBe(second);
      expect((await block('second', 'user:u2')).body.by).toBe(second);

      const path = `/corrections/${made[0]!.body.id}`;
      const statuses = async (holder: string) => {
        const key = keyOf(holder);
        const answers = [
          server.get('/corrections', { key }),
          server.get(path, { key }),
          server.delete(path, { key }),
        ];
        return (await Promise.all([...answers, block(holder, 'c1')])).map(({ status }) => status);
      };
      expect(await statuses('reader')).toEqual([200, 200, 403, 403]);
      expect(await statuses('news')).toEqual([403, 403, 403, 403]);
      expect((await server.get('/caller', { key: keyOf('admin') })).body).toEqual({
        role: 'admin',
        partner: null,
      });
    });
  });

  test('verify counts the corrections and finds a record that differs from the list, which rebuild mends', async () => {
    const server = await start(KIOSK);
    await server.post('/corrections', { kind: 'block', ids: ['k'] });
    const { id } = (await server.post('/corrections', APART)).body;
    const store = await storeOf(server.context);
    expect(await verify(store)).toMatchObject({ corrections: 2, differences: 0 });

    // It drops the apart from the list alone. A commit with no entry is not written, so one is restated as it is.
    const { identifier, person } = (await store.backend.entries([store.keyOf('cookie:k')]))[0]!;
    await store.transact(function* (context) {
      const commit = yield* restate([{ identifier: identifier!, person }], {}, context);
      return { ...commit, corrections: [{ id, after: undefined }] };
    }, {});
    expect(await verify(store)).toMatchObject({ corrections: 1, wrongPerson: 0, wrongBookkeeping: 2 });
    await rebuild(store, undefined);
    expect(await verify(store)).toMatchObject({ corrections: 1, people: 3, differences: 0 });
  });

  describe('the command, beside a server', () => {
    test('adds, lists and withdraws', async () => {
      const server = await start(LOGINS);
      const run = (...args: string[]) => server.cli(['corrections', ...args]);
      const dry = await run('add', 'same', ...SAME.ids, '--dry-run');
      expect(JSON.parse(dry.stdout)).toMatchObject({
        by: userInfo().username,
        people: { before: 2, after: 1 },
      });
      expect(await membersOf(server, 'c1')).toHaveLength(2);

      const made = JSON.parse(
        (await run('add', 'same', ...SAME.ids, '--by', 'ada', '--reason', 'A call')).stdout,
      );
      expect(made).toMatchObject({ by: 'ada', reason: 'A call' });
      expect(await listed(server)).toEqual([made]);
      expect(await membersOf(server, 'c1')).toHaveLength(4);
      expect(jsonLines((await run('list', '--identifier', 'user:u2')).stdout)).toEqual([made]);
      expect(JSON.parse((await run('withdraw', made.id, '--dry-run')).stdout).after).toHaveLength(2);
      expect(JSON.parse((await run('withdraw', made.id)).stdout)).toEqual(made);
      expect(await run('withdraw', made.id)).toMatchObject({
        code: 1,
        stderr: 'error: No correction has that ID.\n',
      });

      // The server's writer must see what the command did.
      await send(server, [{ ids: { user: 'u2', cookie: 'c3' } }]);
      expect(await membersOf(server, 'c3')).toEqual(['user:u2', 'cookie:c2', 'cookie:c3']);
      expect(await verify(await storeOf(server.context))).toMatchObject({ corrections: 0, differences: 0 });
    });

    test('imports what it can, names each other line, and is safe to repeat', async () => {
      const server = await start(LOGINS);
      const file = [
        '\uFEFFKind;A;B;Reason;Time',
        'same;user:u1;user:u2;one human;',
        'block;cookie:private;;;',
        'merge;user:u1;user:u2;;',
        'block;c1;;;2999-01-01',
        'apart;user:u2;user:u1;;2024-05-06T07:08:09Z',
      ].join('\r\n');
      const first = await server.cli(['corrections', 'import', '-', '--by', 'ada'], file);
      expect(first.code).toBe(1);
      expect(JSON.parse(first.stdout)).toEqual({
        made: 2,
        unchanged: 0,
        refused: 1,
        passedOver: 1,
        rejected: 2,
      });
      for (const told of ['2: Stored, but refused', '3: Passed over', '4: The kind', '5: The time'])
        expect(first.stderr).toContain(`standard input, line ${told}`);
      expect(first.stderr).not.toMatch(/private|u1/);
      const stored = await listed(server);
      expect(stored).toMatchObject([{ kind: 'apart', time: '2024-05-06T07:08:09.000Z', by: 'ada' }, SAME]);

      const second = await server.cli(['corrections', 'import', '-'], file);
      expect(JSON.parse(second.stdout)).toMatchObject({ made: 0, unchanged: 2 });
      expect(await listed(server)).toEqual(stored);
    });

    test.each(['jsonl', 'csv'])(
      'exports %s that another store and resolve read back exactly',
      async (format) => {
        const reasons = ['=1+1', "'=1", "''@x", "'plain", ' -a; "b",\r\n{"c": 1}\n', '\tü😀\ufffd', '', ' '];
        const odd = reasons.map((_, n) => `=a,"${n};`);
        const events = [...LOGINS, ...odd.map((cookie) => ({ ids: { user: 'u1', cookie } }))].map(
          (event) => ({ ...event, time: T }),
        );
        const server = await start(events, {
          access: { keys: [{ key: keyOf('admin'), role: 'admin', name: '@ops' }] },
        });
        const key = keyOf('admin');
        await server.post('/corrections', SAME, { key });
        for (const [n, reason] of reasons.entries())
          await server.post('/corrections', { kind: 'block', ids: [`cookie:${odd[n]}`], reason }, { key });

        const dir = scratchDir();
        const [out, input] = [join(dir, `fixes.${format}`), join(dir, 'events.jsonl')];
        writeFileSync(input, events.map((event) => JSON.stringify(event)).join('\n'));
        expect(await server.cli(['corrections', 'export', '--out', out])).toMatchObject({ code: 0 });
        if (format === 'csv') expect(readFileSync(out, 'utf8')).toMatch(/,'=1\+1,.*,'@ops,/);

        const other = { cwd: dir, env: { DEVICEGRAPH_SECRET: 'another secret, for another store' } };
        await runCli(['ingest', input], other);
        expect(await runCli(['corrections', 'import', out], other)).toMatchObject({ code: 0, stderr: '' });
        const content = (all: Correction[]) => all.map((one) => JSON.stringify({ ...one, id: null })).sort();
        const { corrections } = (await server.get('/corrections', { key })).body;
        expect(corrections.map(({ reason }: Correction) => reason).sort()).toEqual(['', ...reasons].sort());
        expect(content(jsonLines((await runCli(['corrections'], other)).stdout))).toEqual(
          content(corrections),
        );

        const rows = async (...args: string[]) => (await runCli(args, other)).stdout.split('\n').sort();
        const resolved = await rows('resolve', input, '--corrections', out);
        expect(resolved).toHaveLength(14);
        expect(resolved).toEqual(await rows('export'));
      },
    );
  });

  test('the log and the metrics hold no identifier, reason or correction', async () => {
    const run = await spawnServer(['--config', configFile({ log: { level: 'debug' } })], {
      env: await emptyStore(),
    });
    onTestFinished(async () => void (await run.stop()));
    const client = clientFor(run.url);
    await expect.poll(async () => (await client.get('/readyz')).status).toBe(200);
    await client.post('/events', { ids: { user: 'hush1', cookie: 'hush2' } });
    const { id } = (await client.post('/corrections', { kind: 'block', ids: ['hush2'], reason: 'hush3' }))
      .body;
    await client.post('/corrections', { kind: 'block', ids: ['hush4'] });
    await client.get('/corrections?id=hush2');
    expect((await client.delete(`/corrections/${id}`)).status).toBe(200);
    const metrics = (await client.get('/metrics')).text;
    await run.stop();
    expect(metrics).toContain('/corrections/{id}');
    expect(metrics + run.output.stderr).not.toMatch(new RegExp(`hush|${id}`));
  });
}
