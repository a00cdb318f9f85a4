import { startNeo4j } from '../../scripts/stack/neo4j.js';
import { Connection } from '../../src/graph/store/neo4j/connection.js';
import { openStore, type StoreLocation } from '../../src/graph/store/open.js';
import { GraphWriter } from '../../src/graph/write/graph-writer.js';
import { verify } from '../../src/graph/write/verify.js';
import { chainOf, NEW_LOGIN } from '../identity/plan/chain.js';
import { type Bench, seconds } from './harness.js';

/** One login that splits every person along a chain of shared cookies, on a chain and on one ten times as long. */
export default async function (bench: Bench): Promise<void> {
  await compare(bench, 'the embedded store', async () => ({ kind: 'embedded', dir: bench.scratch() }));

  const neo4j = await startNeo4j({ heap: '1g', pageCache: '256m', tune: 'throughput' });
  bench.defer(() => neo4j.stop());
  const location = { kind: 'neo4j', uri: neo4j.uri } as const;
  const cypher = new Connection(location);
  bench.defer(() => cypher.close());
  await compare(bench, 'Neo4j', async () => {
    await cypher.run('MATCH (n) DETACH DELETE n');
    return location;
  });
}

async function compare(bench: Bench, name: string, empty: () => Promise<StoreLocation>): Promise<void> {
  const cookies = bench.scaled(600);
  const side = (length: number) => async () => timeLogin(await empty(), length);
  // A cold start would slow the short chain most, and flatter the ratio.
  await side(cookies * 5)();
  const { short, long } = await bench.sideBySide({ short: side(cookies), long: side(cookies * 10) });
  bench.ratio(
    `a cascade along ten times the cookies, on ${name}`,
    { product: long, baseline: short, unit: 's' },
    { atMost: 13 },
  );
}

async function timeLogin(location: StoreLocation, cookies: number): Promise<number> {
  const filler = await openStore({ location });
  await new GraphWriter(filler).observe(chainOf(cookies)).finally(() => filler.backend.close());

  // Another writer, which has nothing cached.
  const store = await openStore({ location });
  try {
    const time = await seconds(() => new GraphWriter(store).observe([NEW_LOGIN]));
    if ((await verify(store)).differences > 0) throw new Error('The cascade left people wrong.');
    return time;
  } finally {
    await store.backend.close();
  }
}
