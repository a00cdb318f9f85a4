import { expect, test } from 'vitest';
import { startTestServer } from '../../support/server.js';
import { freshTopics, wipedNeo4j } from '../../support/stack.js';
import { download, extend, postEvents, train } from './client.js';
import { personNumber, plantedWorld } from './world.js';

test('on Kafka and Neo4j, an audience is found, and loses an erased person', async ({ onTestFinished }) => {
  const env = { ...(await wipedNeo4j()).env, ...freshTopics().env };
  const server = await startTestServer({ lookalike: { maxSteps: 15 } }, env);
  onTestFinished(() => server.close());
  const { links, activity } = plantedWorld({ people: 60, impressions: 80 });
  await expect.poll(async () => (await server.get('/readyz')).status).toBe(200);
  await postEvents(server, [...links, ...activity]);
  await expect
    .poll(async () => (await server.get('/reports/reach')).body)
    .toMatchObject({ impressions: 4800, people: 60 });
  await train(server);

  const { url } = await extend(server, ['c0-0', 'c6-1', 'c12-2', 'user:u18', 'user:u24'], { size: 5 });
  const people = async () =>
    new Set((await download(server, url)).map(({ identifier }) => personNumber(identifier)));
  expect(await people()).toEqual(new Set([30, 36, 42, 48, 54]));
  await server.delete('/person/cookie:c42-1');
  expect(await people()).toEqual(new Set([30, 36, 48, 54]));
});
