import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type Plan } from 'neo4j-driver';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Connection, PLAN_ONCE, type Run } from '../../../src/graph/store/neo4j/connection.js';
import { readLinksBetween, readLinksOf } from '../../../src/graph/store/neo4j/link-queries.js';
import { LockedReads } from '../../../src/graph/store/neo4j/locked-reads.js';
import { readMigrations } from '../../../src/graph/store/neo4j/migrate.js';
import { readPeople } from '../../../src/graph/store/neo4j/people.js';
import { readIdentifiers } from '../../../src/graph/store/neo4j/queries.js';
import { writeGraph } from '../../../src/graph/store/neo4j/writes.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { verify } from '../../../src/graph/write/verify.js';
import { sourceOf } from '../../../src/identity/model.js';
import { noStats } from '../../../src/identity/plan/commit.js';
import { Workload } from '../../bench/workload.js';
import { day, seen } from '../../identity/arbitraries.js';
import { wipedNeo4j } from '../../support/stack.js';
import { emptyGraph, exported, FeedReader, opened } from './suite/fixture.js';
import { storeSuite } from './suite/index.js';
import { BLOCKED, neo4jUnderTest } from './suite/neo4j.js';

const { location, cypher, subject } = await neo4jUnderTest(16);

const NO_EDITS = { entries: [], links: [], feed: null, counters: {}, stats: noStats() };

/** The steps that a statement marked PLAN_ONCE would have if planned now, but for those that only buffer. */
async function planOf(statement: string, input?: object) {
  const auth = location.password ? neo4j.auth.basic(location.username!, location.password) : undefined;
  const driver = neo4j.driver(location.uri, auth);
  const explain = statement.replace(PLAN_ONCE, 'CYPHER replan=force EXPLAIN');
  const { summary } = await driver.executeQuery(explain, input).finally(() => driver.close());
  const steps = (plan: Plan): string[] => [plan.operatorType, ...plan.children.flatMap(steps)];
  return steps(summary.plan as Plan).filter((step) => !/^(Eager|CacheProperties)@/.test(step));
}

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
  expect(migrated.migration).toEqual({
    format: 5,
    applied: ['003-feed-runs', '004-ingest-settings', '005-corrections'],
  });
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
    await expect.poll(() => cypher.run(BLOCKED)).toEqual([[1]]);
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
      const pages = await store.backend.people(keys, 100);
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

it("locks a member's person, without writing it", async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([seen(['user:1', 'cookie:a'])]);
  const member = { key: store.keyOf('cookie:a') };
  let blocked: Promise<unknown> | undefined;
  await cypher.transaction(60_000, async ({ run, commit }) => {
    await new LockedReads(run).entries([member.key]);
    const label = { key: store.keyOf('user:1') };
    blocked = cypher.run('MATCH (n:Key {key: $key}) SET n.held = true RETURN n.revision', label);
    await expect.poll(() => cypher.run(BLOCKED)).toEqual([[1]]);
    await commit();
  });
  expect(await blocked).toEqual([[null]]);
});

it('lets no other writer make an identifier that a plan has found missing', async () => {
  const { store, writer } = await emptyGraph(subject);
  let blocked: Promise<unknown> | undefined;
  await cypher.transaction(60_000, async ({ run }) => {
    expect(await new LockedReads(run).entries([store.keyOf('cookie:a')])).toEqual([undefined]);
    blocked = writer.observe([seen(['cookie:a'])]);
    await expect.poll(() => cypher.run(BLOCKED)).toEqual([[1]]);
  });
  await blocked;
});

it('reads a node as it is after the wait for its lock, even by a plan made for a tiny graph', async () => {
  const { store, writer } = await emptyGraph(subject);
  await cypher.run('CALL db.clearQueryCaches()');
  await writer.observe([seen(['user:1', 'cookie:a']), seen(['user:2', 'cookie:b'])]);
  const [key, personId] = [store.keyOf('cookie:a'), store.keyOf('user:2')];
  let reading: Promise<unknown> | undefined;
  await cypher.transaction(60_000, async ({ run, commit }) => {
    await run('MATCH (n:Key {key: $key}) SET n.personId = $personId', { key, personId });
    await new LockedReads(run).entries([store.keyOf('user:1')]);
    reading = cypher.transaction(60_000, async (other) => {
      // As locking its :Writer node does: a transaction that has written has plans of its own.
      await other.run('CREATE ()');
      return new LockedReads(other.run).entries([key]);
    });
    await expect.poll(() => cypher.run(BLOCKED)).toEqual([[1]]);
    await commit();
  });
  expect(await reading).toMatchObject([{ identifier: { personId } }]);
});

it('plans once only those statements whose plan is the same for an empty graph as for a large one', async () => {
  const inputs = new Map<string, object | undefined>();
  const noting =
    (run: Run): Run =>
    (statement, input) => (inputs.set(statement, input), run(statement, input));
  const { transaction } = Connection.prototype;
  const spy = vi.spyOn(Connection.prototype, 'transaction').mockImplementation(function (
    this: Connection,
    timeout,
    work,
  ) {
    return transaction.call(this, timeout, ({ run, commit }) => work({ commit, run: noting(run) }));
  });
  onTestFinished(() => spy.mockRestore());
  const { store, writer } = await emptyGraph(subject);
  const writers = [writer, new GraphWriter(await opened({ location }))];
  for (const [turn, batch] of [...new Workload(3000).observations(1000)].entries())
    await writers[turn % 2]!.observe(batch);
  await writer.observe([seen(['user:1', 'cookie:a'], { time: day(1) })]);
  await writer.erasePerson('user@news:1000000', null);
  const removal = {
    key: 'gone',
    before: (await store.backend.entries([store.keyOf('device:kiosk-1')]))[0],
    after: undefined,
  };
  await writeGraph(noting(cypher.run), { ...NO_EDITS, entries: [removal] }, () => 'no such node');
  const [run, key] = [noting(cypher.run), store.keyOf('device:kiosk-1')];
  await readPeople(run, [key], 10);
  await readIdentifiers(run, [key]);
  await readLinksOf(run, [key], {});
  await readLinksBetween(run, [{ keyA: key, keyB: key, kind: 'deterministic' }]);

  // Those on links by `elementId` are sent only when there are many links.
  const once = [...inputs].filter(([text]) => text.startsWith(PLAN_ONCE) && !text.includes('(many)'));
  const plans = async () => {
    const found = new Map<string, string[]>();
    for (const [statement, input] of once) found.set(statement, await planOf(statement, input));
    return found;
  };
  const large = await plans();
  await subject.emptyLocation();
  expect(await plans()).toEqual(large);
  expect(large.size).toBeGreaterThan(15);
  const scanning = [...large].filter(([, plan]) => plan.some((step) => step.includes('Scan')));
  expect(scanning.map(([statement]) => statement)).toEqual([expect.stringContaining('USING SCAN w:Writer')]);
});

it('never fixes the plan for editing links while there are few, since that plan scans them all', async () => {
  const sent: string[] = [];
  const run: Run = async (statement) => (sent.push(statement), []);
  const link = (last: number) => ({
    ...{ a: 'cookie:a', b: 'user:1', kind: 'deterministic' as const, ref: 'ref' },
    sources: { [sourceOf(null)]: { first: 0, last, confidence: 1 } },
  });
  for (const length of [9, 10]) {
    const edit = { keyA: 'a', keyB: 'b', kind: 'deterministic' as const, before: link(1), after: link(2) };
    const links = Array.from({ length }, () => edit);
    await writeGraph(run, { ...NO_EDITS, links }, () => 'ref');
  }
  expect(sent.map((statement) => statement.startsWith(PLAN_ONCE))).toEqual([false, true]);
  expect(sent[1]).not.toContain(sent[0]);

  const { writer } = await emptyGraph(subject);
  await writer.observe(Array.from({ length: 10 }, (_, n) => seen(['user:1', `cookie:${n}`])));
  const input = { in: { count: 10n, ref: '', last: [] } };
  expect(await planOf(sent[1]!, input)).toContainEqual(
    expect.stringContaining('RelationshipByElementIdSeek'),
  );
});

storeSuite(subject);
