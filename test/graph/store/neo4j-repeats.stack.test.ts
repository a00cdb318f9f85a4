import { expect, it } from 'vitest';
import { commitPlan } from '../../../src/graph/store/neo4j/commit.js';
import type { Run } from '../../../src/graph/store/neo4j/connection.js';
import { WriterNode } from '../../../src/graph/store/neo4j/writer-node.js';
import type { GraphStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { storeRepeats } from '../../../src/graph/write/repeats.js';
import { verify } from '../../../src/graph/write/verify.js';
import type { Observation } from '../../../src/identity/model.js';
import { erase } from '../../../src/identity/plan/erase.js';
import { observe } from '../../../src/identity/plan/observe.js';
import type { Commit, Plan, PlanContext } from '../../../src/identity/plan/plan.js';
import { day, seen } from '../../identity/arbitraries.js';
import { all, emptyGraph, opened, peopleOf } from './suite/fixture.js';
import { BLOCKED, neo4jUnderTest } from './suite/neo4j.js';

const { location, cypher, subject } = await neo4jUnderTest();
const login = (user: number, time: number, cookie = 'a') =>
  seen([`user:${user}`, `cookie:${cookie}`], { time: day(time) });

/** Runs a plan, which sends the repeat between its last read and its first write, and goes on once that waits. */
async function repeatDuring(
  store: GraphStore,
  plan: (context: PlanContext) => Plan<Commit>,
  writer: GraphWriter,
  repeat: Observation,
) {
  let repeating: Promise<unknown> | undefined;
  let held: Promise<unknown> | undefined;
  const meanwhile = () => {
    repeating = writer.observe([repeat]);
    return Promise.race([repeating, expect.poll(() => cypher.run(BLOCKED)).toEqual([[1]])]);
  };
  await new WriterNode(cypher).transaction(60_000, (transaction) => {
    const run: Run = async (statement, input) => {
      if (/\$in\.(count|ref)/.test(statement)) await (held ??= meanwhile());
      return transaction.run(statement, input);
    };
    return commitPlan({ ...transaction, run }, plan(store.contextOf(transaction.state)));
  });
  await repeating;
}

it('stores a repeat, and leaves to a plan whatever says more', async () => {
  const { store, writer } = await emptyGraph(subject);
  const news = { partner: 'news', time: day(2) };
  await writer.observe([
    login(1, 2),
    login(2, 1),
    seen(['cookie:a', 'ctv:x'], { time: day(2), confidence: 0.9 }),
    seen(['cookie:a', 'idfa:y'], { time: day(2) }),
    seen(['cookie:a', 'idfa:y'], news),
    seen(['cookie:a', 'idfv:z'], news),
  ]);
  const later = { time: day(5) };
  const others: Record<string, Observation> = {
    'a new link': login(1, 5, 'b'),
    'a refused link': login(2, 5),
    'an earlier time': seen(['cookie:a', 'idfv:z'], { ...news, time: day(1) }),
    'a new source': seen(['cookie:a', 'idfv:z'], later),
    'one of several sources': seen(['cookie:a', 'idfa:y'], later),
    'a probabilistic link': seen(['cookie:a', 'ctv:x'], { ...later, confidence: 0.9 }),
    'an identifier with no link': { ...login(1, 3), identifiers: ['user:1', 'cookie:a', 'ctv:x'] },
    'a second link that is new': seen(['user:1', 'cookie:a', 'idfa:y'], { time: day(3) }),
    'a row that is read again': { ...login(1, 9), firstRead: day(0) },
    'an order to merge': { ...login(1, 9), same: ['user:1', 'cookie:a'] },
  };
  const before = await all(store.backend.scanLinks());
  expect(await storeRepeats(store, [login(1, 4), ...Object.values(others), login(1, 3)])).toEqual(
    Object.values(others),
  );
  expect(await storeRepeats(store, [login(1, 2)])).toEqual([]);

  const raised = before.map((link) =>
    link.b === 'user:1'
      ? { ...link, sources: { direct: { first: day(2), last: day(4), confidence: 1 } } }
      : link,
  );
  expect(await all(store.backend.scanLinks())).toEqual(raised);
});

it('takes no repeat from before the cutoff, and none during a rebuild', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([login(1, 1)]);
  await store.changeState((state) => ({ ...state, cutoffs: { deterministic: day(3), probabilistic: null } }));
  expect(await storeRepeats(store, [login(1, 2)])).toHaveLength(1);
  expect(await storeRepeats(store, [login(1, 3)])).toEqual([]);

  await store.changeState((state) => ({ ...state, rebuild: 'under way' }));
  await expect(writer.observe([login(1, 4)])).rejects.toThrow(/rebuild is under way/);
  expect(await cypher.run('MATCH ()-[l]->() RETURN l.last')).toEqual([[day(3)]]);
});

it("takes a person's revision away, so that an older version drops its copy", async () => {
  const { writer } = await emptyGraph(subject);
  await writer.observe([login(1, 1), seen(['cookie:a', 'idfa:x']), login(2, 1, 'b'), login(3, 1, 'c')]);
  await cypher.run('MATCH (n:Key) WHERE n.size > 0 SET n.revision = 7');
  await writer.observe([seen(['cookie:a', 'idfa:x'], { time: day(2) }), seen(['cookie:b', 'idfa:y'])]);
  expect(await cypher.run('MATCH (n:Key {revision: 7}) RETURN n.id')).toEqual([['user:3']]);
});

it('makes a repeat wait for a writer that has ranked its link, and then plans it', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([login(1, 1)]);
  await repeatDuring(store, (context) => observe([login(2, 2)], context), writer, login(1, 3));
  expect(await peopleOf(store)).toEqual([['cookie:a', 'user:1'], ['user:2']]);
});

it('keeps the later time that a plan gives a link while its repeat waits', async () => {
  const { store, writer } = await emptyGraph(subject);
  await cypher.run('CALL db.clearQueryCaches()');
  await writer.observe([login(1, 1)]);
  await repeatDuring(store, (context) => observe([login(1, 5)], context), writer, login(1, 3));
  expect(await cypher.run('MATCH ()-[l]->() RETURN l.last')).toEqual([[day(5)]]);
});

it('brings back no link that is erased while its repeat waits', async () => {
  const { store, writer } = await emptyGraph(subject);
  await writer.observe([login(1, 1)]);
  await repeatDuring(
    store,
    (context) => erase({ id: 'user:1', partner: null, cause: 'identifier' }, context),
    writer,
    login(1, 3),
  );
  expect(await peopleOf(store)).toEqual([['cookie:a']]);
  const [cookie] = await store.backend.entries([store.keyOf('cookie:a')]);
  expect(cookie?.identifier?.sources).toEqual({ direct: day(3) });
});

it('gives each shared cookie to its latest login, while three writers race to repeat and to move it', async () => {
  const { store, writer } = await emptyGraph(subject);
  const cookies = Array.from({ length: 60 }, (_, cookie) => cookie);
  const logins = (user: number, time: number, some = cookies) =>
    some.map((cookie) => login(3 * cookie + user, time, `c${cookie}`));
  await writer.observe([0, 1, 2].flatMap((user) => logins(user, 0)));
  const writers = await Promise.all([0, 1, 2].map(async () => new GraphWriter(await opened({ location }))));

  for (let round = 1; round <= 12; round++) {
    // Whoever holds a cookie sends a repeat, and the two others try to take it.
    const timeOf = (user: number, cookie: number) => 3 * round + ((user + cookie + (round >> 1)) % 3);
    await Promise.all(
      writers.map((each, user) =>
        each.observe(cookies.flatMap((cookie) => logins(user, timeOf(user, cookie), [cookie]))),
      ),
    );
    expect(await verify(store)).toMatchObject({ examples: [], differences: 0 });
  }
});
