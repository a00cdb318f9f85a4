import { expect, onTestFinished, test } from 'vitest';
import { startBackground } from '../../src/runtime/background.js';
import { resource } from '../../src/runtime/context.js';
import type { Feature } from '../../src/runtime/feature.js';
import { healthOf } from '../../src/runtime/health.js';
import { Unavailable } from '../../src/support/errors.js';
import { pause } from '../../src/support/retry.js';
import { startTestServer } from '../support/server.js';
import { testContext } from './context.js';

const HERE = { name: 'example', roles: ['api'] } as const;

async function start(feature: Feature) {
  const context = testContext({ server: { roles: ['api'] } });
  const background = await startBackground(context, [feature]);
  onTestFinished(() => background.stop());
  return { context, background };
}

test("only the tasks of the process's roles run, and a stop waits for them", async () => {
  const finished: string[] = [];
  const task = (role: 'api' | 'consumer', enabled: boolean) => ({
    name: role,
    roles: [role],
    enabled: () => enabled,
    async run(_: unknown, signal: AbortSignal) {
      await pause(Infinity, signal);
      await pause(20);
      finished.push(role);
    },
  });
  const { background } = await start({
    tasks: [task('api', true), task('api', false), task('consumer', true)],
  });
  await background.stop();
  expect(finished).toEqual(['api']);
});

test('a task is started again after an outage, and any other failure ends the process', async () => {
  const errors = [new Unavailable('kafka', 'down'), new Error('broken')];
  const { context, background } = await start({
    tasks: [{ ...HERE, run: () => Promise.reject(errors.shift()) }],
  });
  await expect(background.failure).rejects.toThrow('broken');
  expect(healthOf(context).state).toBe('failed');
});

test('a timer outlives its failures, and one of many days does not fire early', async () => {
  const runs = { often: 0, seldom: 0 };
  const { context } = await start({
    timers: [
      { ...HERE, every: () => 5, run: () => Promise.reject(new Error(`run ${++runs.often}`)) },
      { ...HERE, name: 'seldom', every: () => 2 ** 32, run: async () => runs.seldom++ },
    ],
  });
  await expect.poll(() => runs.often).toBeGreaterThan(3);
  expect([runs.seldom, healthOf(context).state]).toEqual([1, 'running']);
});

test('a resource opens once, tries again after a failure, and closes before what it needs', async () => {
  const steps: string[] = [];
  const base = resource(
    async () => {
      if (steps.push('open base') === 1) throw new Error('not yet');
    },
    () => void steps.push('close base'),
  );
  const top = resource(base, () => void steps.push('close top'));
  const context = testContext();
  await expect(top(context)).rejects.toThrow('not yet');
  await Promise.all([top(context), top(context), base(context)]);
  await context.close();
  expect(steps).toEqual(['open base', 'open base', 'close top', 'close base']);
});

test('serve expires links and prunes the feed on its timer', async () => {
  const server = await startTestServer({
    retention: { probabilisticDays: 2 / 86_400, feedDays: 1e-6, every: '100ms' },
  });
  onTestFinished(server.close);
  const time = Date.now() + 500;
  await server.post('/events', [
    { ids: { cookie: ['A', 'B'] }, confidence: 0.9, time },
    { ids: { cookie: ['A', 'C'] } },
  ]);
  await expect.poll(async () => (await server.get('/person/cookie:A')).body.size).toBe(2);
  await expect.poll(async () => (await server.get('/changes')).status).toBe(410);
  expect((await server.get('/metrics')).text).toMatch(/^devicegraph_links\{kind="deterministic"\} 1$/m);
});
