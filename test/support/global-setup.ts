import { startKafka } from '../../scripts/stack/kafka.js';
import { startNeo4j } from '../../scripts/stack/neo4j.js';
import { LANES, serversAreNamed, testVariables } from '../../scripts/stack/test-servers.js';

/** Vitest calls this only when a `*.stack.test.ts` file is among those it runs. */
export default async function launchServers(): Promise<() => Promise<void>> {
  if (serversAreNamed()) return async () => {};
  const [kafka, ...lanes] = await Promise.all([
    startKafka({ secure: true }),
    ...Array.from({ length: LANES }, () => startNeo4j({ heap: '2g' })),
  ]);
  Object.assign(process.env, testVariables(undefined, kafka));
  process.env.DEVICEGRAPH_TEST_NEO4J_LANES = lanes.map(({ uri }) => uri).join();
  return async () => {
    await Promise.all([kafka, ...lanes].map((server) => server.stop()));
  };
}
