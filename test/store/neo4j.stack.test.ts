import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { GraphWriter } from '../../src/ingest/graph-writer.js';
import { verify } from '../../src/ingest/verify.js';
import { Connection } from '../../src/store/neo4j/connection.js';
import { readMigrations } from '../../src/store/neo4j/migrate.js';
import { openStore } from '../../src/store/open.js';
import { Workload } from '../bench/workload.js';
import { day, seen } from '../identity/arbitraries.js';
import { type TestNeo4j, wipedNeo4j } from '../support/stack.js';
import { emptyGraph, exported, FeedReader, opened } from './suite/fixture.js';
import { storeSuite } from './suite/index.js';

let location: TestNeo4j['location'];
let cypher: Connection;
beforeAll(async () => {
  ({ location } = await wipedNeo4j());
  cypher = new Connection(location);
});
afterAll(() => cypher.close());

const subject = {
  runs: 16,
  /** Leaves the migrations applied, which makes it quick enough to do hundreds of times. */
  async emptyLocation() {
    await cypher.run('MATCH (n) WHERE NOT n:Migration AND NOT n:Feed DETACH DELETE n');
    await cypher.run('MATCH (f:Feed) SET f.head = 0, f.pruned = 0');
    return location;
  },
};

it('applies each migration once when three processes start together', async () => {
  await wipedNeo4j();
  const stores = await Promise.all([1, 2, 3].map(() => opened({ location })));
  const names = (await readMigrations()).map(({ name }) => name);
  expect(stores.flatMap(({ migration }) => migration.applied).sort()).toEqual(names);
  expect(await cypher.run('MATCH (f:Feed) RETURN count(f)')).toEqual([[1]]);
  expect(new Set(stores.map(({ storeId }) => storeId)).size).toBe(1);
});

it('refuses a store of a newer format', async () => {
  await cypher.run('CREATE (:Migration {version: 999})');
  await expect(openStore({ location })).rejects.toThrow(/format 999.*Upgrade/);
  await cypher.run('MATCH (m:Migration {version: 999}) DELETE m');
});

it('reads well in Cypher', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([
    seen(['user:1', 'cookie:a']),
    seen(['cookie:a', 'ctv:b'], { confidence: 0.9, partner: 'news' }),
  ]);
  const rows = await cypher.run(
    `MATCH (:Identifier {id: 'user:1'})-[d:DETERMINISTIC]-(:Identifier)-[p:PROBABILISTIC]-(tv:Identifier)
     RETURN d.last, p.confidence, p.source, tv.id, tv.personId`,
  );
  expect(rows).toEqual([[day(0), 0.9, 'partner:news', 'ctv:b', store.keyOf('user:1')]]);
});

it('makes a writer wait only for the people that it touches', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([seen(['user:1', 'cookie:a']), seen(['user:2', 'cookie:b'])]);
  const other = new GraphWriter(await opened({ location }));
  let blocked: Promise<unknown> | undefined;
  let isDone = false;
  await cypher.transaction(60_000, async ({ run }) => {
    await run('MATCH (n:Key {key: $key}) SET n.held = true', { key: store.keyOf('user:1') });
    blocked = writer.observe([seen(['cookie:a', 'idfa:x'])]).then(() => (isDone = true));
    const waiting = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)";
    await expect.poll(() => cypher.run(waiting)).toEqual([[1]]);
    await other.observe([seen(['cookie:b', 'idfa:y'])]);
    expect(isDone).toBe(false);
  });
  await blocked;
  expect((await store.totals()).sizes).toEqual([{ size: 3, people: 2 }]);
});

it('stays right, with a feed in order, while three writers share every person', async () => {
  const { store } = await emptyGraph(subject);
  const batches = new Workload(6000).observations(250);
  const feed = new FeedReader(store);
  const write = async () => {
    const writer = new GraphWriter(await opened({ location }));
    for (const batch of batches) {
      await writer.observe(batch);
      const keys = batch.map(({ identifiers }) => store.keyOf(identifiers[1]!));
      const pages = await store.people(keys, 100);
      expect(pages.filter((page) => page === undefined || page.members.length !== page.size)).toEqual([]);
    }
  };
  let isWriting = true;
  const follow = async () => {
    while (isWriting) await Promise.all([feed.catchUp(), sleep(30)]);
  };
  await Promise.all([Promise.all([write(), write(), write()]).finally(() => (isWriting = false)), follow()]);
  expect(await verify(store)).toMatchObject({
    differences: 0,
    links: expect.toSatisfy((links) => links > 1500),
  });
  expect(await feed.catchUp()).toEqual(await exported(store));
});

storeSuite(subject);
