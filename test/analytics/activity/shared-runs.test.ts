import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { sharedRuns } from '../../../src/analytics/activity/shared-runs.js';

test('callers share the next run, never one that has begun, and a failure does not stop the next', async () => {
  const steps: string[] = [];
  let finishFirst = () => {};
  const run = sharedRuns(async () => {
    if (steps.push('start') > 1) return 'second';
    await new Promise<void>((resolve) => (finishFirst = resolve));
    steps.push('fail');
    throw new Error('first');
  });
  const early = [run(), run()];
  await setImmediate();
  const late = [run(), run()];
  await setImmediate();
  finishFirst();
  const results = await Promise.all([...early, ...late].map((one) => one.catch(({ message }) => message)));
  expect(results).toEqual(['first', 'first', 'second', 'second']);
  expect(steps).toEqual(['start', 'fail', 'start']);
});
