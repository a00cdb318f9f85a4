import { expect, onTestFinished, test } from 'vitest';
import { launchObstacle } from '../../../../scripts/stack/jars.js';
import { startNeo4j } from '../../../../scripts/stack/neo4j.js';
import { runCli } from '../../../support/cli.js';
import { startTestServer } from '../../../support/server.js';
import { wipedNeo4j } from '../../../support/stack.js';
import { send, serverWith } from '../support.js';
import { BLOCK, correctionsSuite, LOGINS, SAME } from './suite.js';

const emptyStore = async () => (await wipedNeo4j({ keepSchema: true })).env;

correctionsSuite(emptyStore);

test.skipIf(launchObstacle())('backup-graph carries the corrections to a new Neo4j', async () => {
  const env = await emptyStore();
  const source = await startTestServer({}, env);
  await send(source, LOGINS);
  for (const correction of [SAME, BLOCK]) await source.post('/corrections', correction);
  const { corrections } = (await source.get('/corrections')).body;
  await source.close();

  const target = await startNeo4j();
  onTestFinished(() => target.stop());
  expect(await runCli(['backup-graph', target.uri], { env })).toMatchObject({ code: 0 });
  const copyEnv = { NEO4J_URI: target.uri };
  const verified = await runCli(['verify'], { env: copyEnv });
  expect(JSON.parse(verified.stdout)).toMatchObject({ corrections: 2, people: 2, differences: 0 });

  const copy = await serverWith([{ ids: { cookie: 'c3' } }], {}, copyEnv);
  expect((await copy.get('/corrections')).body.corrections).toEqual(corrections);
  for (const { id } of corrections) await copy.delete(`/corrections/${id}`);
  expect((await copy.get('/person/c1')).body.size).toBe(2);
});
