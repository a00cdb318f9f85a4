import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'lmdb';
import { afterAll, expect, it } from 'vitest';
import { EMBEDDED_FORMAT, GRAPH_FILE } from '../../../src/graph/store/embedded/backend.js';
import { copyEmbedded } from '../../../src/graph/store/embedded/copy.js';
import { openStore } from '../../../src/graph/store/open.js';
import { Backlog } from '../../../src/graph/write/backlog.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { verify } from '../../../src/graph/write/verify.js';
import { parseRules } from '../../../src/identity/rules.js';
import { observe } from '../../../src/identity/plan/observe.js';
import { Random } from '../../../src/support/random.js';
import { Workload } from '../../bench/workload.js';
import { seen } from '../../identity/arbitraries.js';
import { all, exported, FeedReader, opened } from './suite/fixture.js';
import { storeSuite } from './suite/index.js';

const scratch = mkdtempSync(join(tmpdir(), 'devicegraph-store-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const emptyLocation = async () => ({ kind: 'embedded' as const, dir: mkdtempSync(join(scratch, 'store-')) });

storeSuite({ emptyLocation, runs: 120 });

it('refuses a store of a newer format', async () => {
  const location = await emptyLocation();
  const file = open({ path: join(location.dir, GRAPH_FILE) });
  await file.openDB('meta', { encoding: 'json' }).put('meta', { format: EMBEDDED_FORMAT + 1 });
  await file.close();
  await expect(openStore({ location })).rejects.toMatchObject({ code: 'newer_format' });
});

it('takes a large commit as the first one after a restore', async () => {
  const [location, restored] = [await emptyLocation(), await emptyLocation()];
  const [before, after] = new Workload(20_000).observations(10_000);
  const original = await openStore({ location });
  await new GraphWriter(original).observe(before!);
  await copyEmbedded(location.dir, join(restored.dir, GRAPH_FILE));

  const copy = await openStore({ location: restored });
  for (const store of [copy, original]) await new GraphWriter(store).observe(after!);
  expect(await copy.totals()).toEqual(await original.totals());
  await Promise.all([copy.backend.close(), original.backend.close()]);
});

it('gives the same people in bulk as in order of arrival, with a whole feed', async () => {
  const [usual, bulk] = [
    await opened({ location: await emptyLocation(), secret: 'same' }),
    await opened({ location: await emptyLocation(), secret: 'same' }),
  ];
  for (const half of new Workload(20_000).observations(10_000)) {
    await new GraphWriter(usual).observe(half);
    const backlog = new Backlog();
    backlog.add(half);
    expect(await new GraphWriter(bulk).observeNextInBulk(backlog.inOrder(), 0)).toBe(half.length);
  }
  expect(await bulk.backend.feedHead()).toBeGreaterThan(2);
  expect(await exported(bulk)).toEqual(await exported(usual));
  expect(await new FeedReader(bulk).catchUp()).toEqual(await exported(usual));
  expect(await verify(bulk)).toMatchObject({ differences: 0 });
});

it.each([{ contested: 'newest' }, { contested: 'oldest', label: 'oldest' }] as const)(
  'stores the same whether repeats go through a plan or not, under %j',
  async (given) => {
    const options = { secret: 'same', rules: parseRules(given) };
    const usual = await opened({ location: await emptyLocation(), ...options });
    const planned = await opened({ location: await emptyLocation(), ...options });
    const contents = async ({ backend }: typeof usual) => [
      await all(backend.scanLinks()),
      (await all(backend.scanEntries())).map((entry) => ({ ...entry, version: 0 })),
    ];
    const random = new Random(1);
    for (let round = 0; round < 300; round++) {
      const now = 1000 + round;
      const batch = Array.from({ length: 4 }, () =>
        seen([`user:${random.int(3)}`, `cookie:${random.int(5)}`], {
          time: now - random.int(40),
          partner: random.pick([null, 'news']),
        }),
      );
      await new GraphWriter(usual).observe(batch);
      await planned.transact((context) => observe(batch, context));
      expect(await contents(usual)).toEqual(await contents(planned));

      if (round % 25 !== 0) continue;
      const [id, partner] = [`cookie:${random.int(5)}`, random.pick([null, 'news'])];
      for (const store of [usual, planned]) {
        await new GraphWriter(store, undefined, () => now).eraseIdentifier(id, partner);
        await store.changeState((state) => ({
          ...state,
          cutoffs: { ...state.cutoffs, deterministic: now - 10 },
        }));
      }
    }
  },
);

it('opens a store of format 1, whose feed has a row for each key', async () => {
  const location = await emptyLocation();
  const first = await openStore({ location });
  await new GraphWriter(first).observe([seen(['user:1', 'cookie:a'])]);
  const people = await exported(first);
  const rows = [...people].map(([id, personId]) => [first.keyOf(id), personId, null, 'created']);
  await first.backend.close();
  const file = open({ path: join(location.dir, GRAPH_FILE) });
  const metas = file.openDB('meta', { encoding: 'json' });
  await metas.put('meta', { ...metas.get('meta'), format: 1 });
  await file.openDB('feed', { encoding: 'string' }).put(1, JSON.stringify([1, rows, []]));
  await file.close();

  const store = await opened({ location });
  expect(store.migration).toEqual({
    format: 4,
    applied: ['002-feed-runs', '003-ingest-settings', '004-corrections'],
  });
  expect(await new FeedReader(store).catchUp()).toEqual(people);
  expect(await verify(store)).toMatchObject({ people: 1, differences: 0 });
});
