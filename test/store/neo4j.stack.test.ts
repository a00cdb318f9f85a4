import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type Plan } from 'neo4j-driver';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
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

it('opens a store of format 2, whose feed has a row for each key', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([seen(['user:1', 'cookie:a'])]);
  const people = await exported(store);
  const rows = [...people].map(([id, personId]) => [store.keyOf(id), personId, null, 'created']);
  await cypher.run('MATCH (c:Commit) SET c.item = $item', { item: JSON.stringify([1, rows, []]) });
  await cypher.run('MATCH (m:Migration) WHERE m.version > 2 DELETE m');

  const migrated = await opened({ location });
  expect(migrated.migration).toEqual({ format: 3, applied: ['003-feed-runs'] });
  expect(await new FeedReader(migrated).catchUp()).toEqual(people);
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

it('never runs a large commit with a scan that was planned for a tiny graph', async () => {
  let statements = new Map<string, object | undefined>();
  const { transaction } = Connection.prototype;
  const spy = vi.spyOn(Connection.prototype, 'transaction').mockImplementation(function (
    this: Connection,
    timeout,
    work,
  ) {
    return transaction.call(this, timeout, ({ run, commit }) =>
      work({ commit, run: (statement, input) => (statements.set(statement, input), run(statement, input)) }),
    );
  });
  onTestFinished(() => spy.mockRestore());
  const { writer } = await emptyGraph(subject);
  const writers = [writer, new GraphWriter(await opened({ location }))];
  for (const turn of [0, 1])
    await writers[turn]!.observe([seen(['user:1', 'cookie:a'], { time: day(turn) })]);
  await writer.observe([seen(['user:1', 'cookie:a'], { partner: 'news' }), seen(['user:2', 'cookie:a'])]);
  await writer.erasePerson('user:1', null);
  const whileTiny = statements;
  statements = new Map();
  for (const [turn, batch] of [...new Workload(1500).observations(500)].entries())
    await writers[turn % 2]!.observe(batch);
  const isSmall = (input: object | undefined) =>
    ((input as { in?: { count?: bigint } }).in?.count ?? 10n) < 10n;
  const inBoth = [...statements].filter(([statement, input]) => whileTiny.has(statement) && !isSmall(input));
  expect(inBoth.length).toBeGreaterThan(5);

  await subject.emptyLocation();
  const driver = neo4j.driver(
    location.uri,
    location.password ? neo4j.auth.basic(location.username!, location.password) : undefined,
  );
  onTestFinished(() => driver.close());
  const steps = (plan: Plan): string[] => [
    `${plan.operatorType} ${plan.arguments.Details}`,
    ...plan.children.flatMap(steps),
  ];
  for (const [statement, input] of inBoth) {
    const { summary } = await driver.executeQuery(`CYPHER replan=force EXPLAIN ${statement}`, input);
    const scans = steps(summary.plan as Plan).filter(
      (step) => /Scan/.test(step) && !/:Writer|:Note/.test(step),
    );
    expect(scans, statement).toEqual([]);
  }
});

storeSuite(subject);
