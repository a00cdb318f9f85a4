import { beforeAll, expect, test } from 'vitest';
import { configFile, runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { clientFor, startTestServer } from '../../support/server.js';
import { download, ended, postEvents, submit, train } from './client.js';
import { plantedWorld } from './world.js';

const settings = { lookalike: { maxSteps: 15 } };
const { links, activity } = plantedWorld({ people: 120, impressions: 40 });
let flags: string[];
let trained: Awaited<ReturnType<typeof runCli>>;

beforeAll(async () => {
  flags = ['--data', scratchDir(), '--config', configFile(settings)];
  const input = [...links, ...activity].map((event) => JSON.stringify(event)).join('\n');
  await runCli(['ingest', '-', ...flags], { input });
  trained = await runCli(['lookalike', 'train', ...flags]);
});

test('train shows its progress and prints its measures', () => {
  expect(trained).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Training the network[^]*Model 1 is live/),
  });
  const { auc, ...model } = JSON.parse(trained.stdout);
  expect(model).toMatchObject({ version: 1, live: true, people: 120, keywords: 6, interval: '1d' });
  expect(auc.blend).toBeGreaterThan(auc.popularity + 0.15);
});

test('the same events and seed give the same model, in a store with other keys', async () => {
  const server = await startTestServer(settings);
  await postEvents(server, [...activity, ...links]);
  const { auc, clickAuc } = await train(server).finally(server.close);
  expect(JSON.parse(trained.stdout)).toMatchObject({ auc, clickAuc });
});

test('a job survives kill -9 and a stop, and validate works through the server', async () => {
  const killed = await spawnServer(flags);
  const answers = await Promise.all(
    [0, 1].map(() => submit(clientFor(killed.url), ['user:u0', 'user:u6'], { size: 5 })),
  );
  await killed.stop('SIGKILL');
  expect(await (await spawnServer(flags)).stop()).toBe(0);

  const server = await spawnServer(flags);
  const client = clientFor(server.url);
  for (const { body } of answers) {
    const status = await ended(client, body['job-id']);
    expect(status).toMatchObject({ status: 'Finished', size: 5 });
    expect(await download(client, status.url)).toHaveLength(20);
  }

  const validated = await runCli([
    'lookalike',
    'validate',
    '--keyword',
    'k2',
    '--seeds',
    '8',
    '--size',
    '10',
    ...flags,
  ]);
  const validation = JSON.parse(validated.stdout);
  expect(validation).toMatchObject({
    model: 1,
    seeds: 8,
    size: 10,
    from: JSON.parse(trained.stdout).heldOutFrom,
  });
  expect(validation.lift).toBeGreaterThan(2);
  expect(validation.clickLift).toBeCloseTo(validation.audience.clicks / validation.random.clicks);

  const unknown = await runCli(['lookalike', 'validate', '--keyword', 'golf', ...flags]);
  expect(unknown).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/no such keyword.*"k0"/),
  });
  await server.stop();
});
