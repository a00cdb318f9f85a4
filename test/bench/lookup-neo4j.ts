import { startNeo4j } from '../../scripts/stack/neo4j.js';
import type { Bench } from './harness.js';
import { measureLookups } from './support/lookups.js';

export default async function (bench: Bench): Promise<void> {
  const neo4j = await startNeo4j({ heap: '2g', pageCache: '1g', tune: 'throughput' });
  bench.defer(() => neo4j.stop());
  await measureLookups(bench, {
    neo4jUri: neo4j.uri,
    baseline: 'Express with one Cypher query a request',
    target: 2,
    // The JVM takes long to warm, and the baseline, with its many small queries, gains most from it.
    warmSeconds: 25,
  });
}
