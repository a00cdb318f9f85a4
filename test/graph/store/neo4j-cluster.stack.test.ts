import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { Busy } from '../../../src/support/errors.js';
import { seen } from '../../identity/arbitraries.js';
import { startTestServer, type TestServer } from '../../support/server.js';
import { StandInCluster } from './stand-in-cluster.js';
import { opened } from './suite/fixture.js';
import { neo4jUnderTest } from './suite/neo4j.js';

const { location, cypher } = await neo4jUnderTest();
const { kind, ...login } = location;

async function standIn() {
  const cluster = new StandInCluster(new URL(location.uri));
  return { cluster, uri: await cluster.listen() };
}

/** The process that erases. It knows the new leader all along. */
let eraser: TestServer;
const erasersCluster = await standIn();
beforeAll(async () => {
  await (await openStore({ location })).backend.close();
  eraser = await startTestServer({ neo4j: { uri: erasersCluster.uri } }, loginVariables());
  expect((await eraser.delete('/identifiers/cookie:first')).status).toBe(200);
});
afterAll(async () => {
  await eraser.close();
  erasersCluster.cluster.close();
});

function loginVariables() {
  return login.password ? { NEO4J_USERNAME: login.username, NEO4J_PASSWORD: login.password } : {};
}

let cookies = 0;

/** A process that only reads, and has just found a new identifier on the first leader. */
async function reading(given: Partial<Pick<StandInCluster, 'edition' | 'refusal'>> = {}) {
  const id = `cookie:c${cookies++}`;
  await new GraphWriter(await opened({ location })).observe([seen([id])]);
  const { cluster, uri } = await standIn();
  Object.assign(cluster, given);
  const store = await opened({ location: { kind, ...login, uri } });
  onTestFinished(() => cluster.close());
  const isFound = async () => (await store.backend.people([store.keyOf(id)], 10))[0] !== undefined;
  expect(await isFound()).toBe(true);
  const erase = async () => expect((await eraser.delete(`/identifiers/${id}`)).body).toEqual({ erased: 1 });
  return { cluster, uri, isFound, erase };
}

it('leaves a reader with no heartbeat on the former leader, and Community needs none', async () => {
  const { cluster, isFound, erase } = await reading({ edition: 'community' });
  cluster.changeLeader('refused');
  await erase();
  expect(await isFound()).toBe(true);
  expect(cluster.writes).toBe(0);
});

it.each(['refused', 'forwarded'] as const)(
  'never serves an erased identifier from a former leader, where writes are %s',
  async (writes) => {
    const { cluster, isFound, erase } = await reading();
    cluster.changeLeader(writes);
    await erase();
    expect(await isFound()).toBe(false);
  },
);

it('gives no answer from a former leader that is cut off from the rest', async () => {
  const { cluster, isFound, erase } = await reading();
  cluster.changeLeader('unanswered');
  await erase();
  await expect(isFound()).rejects.toBeInstanceOf(Busy);
});

it("takes a commit that a former leader refuses to the new one, within a command's patience", async () => {
  const { cluster, uri } = await reading();
  const store = await opened({ location: { kind, ...login, uri }, patience: { timeoutMs: 60_000 } });
  cluster.changeLeader('refused');
  await new GraphWriter(store).observe([seen(['cookie:late'])]);
  expect(await cypher.run("MATCH (n:Identifier {id: 'cookie:late'}) RETURN count(n)")).toEqual([[1]]);
});

it('shares a heartbeat among the reads that are asked for together', async () => {
  const { cluster, isFound } = await reading();
  const before = cluster.writes;
  await Promise.all(Array.from({ length: 50 }, isFound));
  expect(cluster.writes - before).toBeLessThanOrEqual(2);
});

it.each(['ForbiddenOnReadOnlyDatabase', 'WriteOnReadOnlyAccessDatabase'])(
  'still reads a database that says %s, and has its heartbeat again afterwards',
  async (code) => {
    const { cluster, isFound, erase } = await reading({ refusal: `Neo.ClientError.General.${code}` });
    cluster.refusal = undefined;
    cluster.changeLeader('refused');
    await erase();
    expect(await isFound()).toBe(false);
  },
);

it('still reads with a login that may not write', async () => {
  const { cluster, isFound, erase } = await reading({ refusal: 'Neo.ClientError.Security.Forbidden' });
  await erase();
  expect(await isFound()).toBe(false);
  expect(cluster.writes).toBe(1);
});
