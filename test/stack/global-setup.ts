import { startKafka } from './kafka.js';
import { startNeo4j } from './neo4j.js';
import { serversAreNamed, testVariables } from './test-servers.js';

/** Vitest calls this only when a `*.stack.test.ts` file is among those it runs. */
export default async function launchServers(): Promise<() => Promise<void>> {
  if (serversAreNamed()) return async () => {};
  const [neo4j, kafka] = await Promise.all([startNeo4j({ heap: '2g' }), startKafka({ secure: true })]);
  Object.assign(process.env, testVariables(neo4j, kafka));
  return async () => {
    await Promise.all([neo4j.stop(), kafka.stop()]);
  };
}
