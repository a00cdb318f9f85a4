import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { Context } from '../../src/runtime/context.js';
import type { Job } from '../../src/runtime/job.js';
import { startJobServer } from '../../src/runtime/job-server.js';
import { connectToServer, runThrough } from '../../src/runtime/job-socket.js';
import { runJob, runJobHere } from '../../src/runtime/run-job.js';
import { Unavailable, UserError } from '../../src/support/errors.js';
import type { JobProgress } from '../../src/support/job-messages.js';
import { pause } from '../../src/support/retry.js';
import { scratchDir } from '../support/cli.js';
import { testContext } from './context.js';

/** A server and a command on one data folder, which share a job that does `run`. */
async function pair(run: Job<unknown, unknown>['run'], data = scratchDir()) {
  const job = { name: 'example', run };
  const [server, command] = [testContext({ data }), testContext({ data })];
  const jobServer = await startJobServer(server, [job]);
  onTestFinished(() => jobServer.stop());
  return { job, server, command, jobServer, data };
}

test.each([
  ['a short path', 'd'],
  ['a path too long for a socket', 'd'.repeat(150)],
])('a job runs in the server when there is one, and else in the command: %s', async (_, folder) => {
  const ranIn: Context[] = [];
  const { job, server, command, jobServer, data } = await pair(
    async (context) => void ranIn.push(context),
    join(scratchDir(), folder),
  );
  expect(statSync(join(data, 'run')).mode & 0o777).toBe(0o700);
  await runJob(command, job, null);
  await jobServer.stop();
  await runJob(command, job, null);
  expect([ranIn[0] === server, ranIn[1] === command]).toEqual([true, true]);
});

test('input, progress and output cross whole', async () => {
  const { job, server, command } = await pair(async (_, input, { progress }) => {
    for (let done = 0; done < 500; done++) progress({ message: 'working', done });
    return input;
  });
  const input = { text: 'é'.repeat(1_000_000), map: new Map([[1n, Infinity]]) };
  const updates: JobProgress[] = [];
  expect(await runJob(command, job, input, { progress: (update) => updates.push(update) })).toEqual(input);
  expect(updates.map(({ done }) => done)).toEqual([...Array(500).keys()]);
  expect(await server.registry.metrics()).toContain(
    'devicegraph_jobs_total{name="example",outcome="success"} 1',
  );
});

test.each([new UserError('no_model', 'Train one.'), new Unavailable('store', 'Down.')])(
  'an error keeps its kind: $message',
  async (error) => {
    const { job, command } = await pair(() => Promise.reject(error));
    await expect(runJob(command, job, null)).rejects.toEqual(error);
  },
);

test.each(['the command leaves', 'the server stops'])('a job is aborted when %s', async (ending) => {
  let wasAborted = false;
  const { job, command, jobServer } = await pair(async (_context, _input, { progress, signal }) => {
    progress({ message: 'started' });
    await once(signal, 'abort');
    wasAborted = true;
    signal.throwIfAborted();
  });
  const leaving = new AbortController();
  const end = () => (ending === 'the server stops' ? void jobServer.stop() : leaving.abort());
  const run = runJob(command, job, null, { progress: end, signal: leaving.signal });
  await expect(run).rejects.toThrow(ending === 'the server stops' ? /stopped before the job/ : /aborted/);
  await expect.poll(() => wasAborted).toBe(true);
});

test('a server refuses a job it lacks, a command on another store, and a second server', async () => {
  const { job, command, data } = await pair(async () => 1);
  await expect(runJob(command, { ...job, name: 'newer' }, null)).rejects.toMatchObject({
    code: 'server_version',
  });
  const request = { storeId: 'another', job: job.name, input: null };
  const control = { progress() {}, signal: new AbortController().signal };
  await expect(runThrough((await connectToServer(data))!, request, control)).rejects.toMatchObject({
    code: 'other_store',
  });
  await expect(startJobServer(command, [])).rejects.toMatchObject({ code: 'data_folder_in_use' });
});

test('runs of one job queue, even after a failure', async () => {
  const steps: string[] = [];
  const job: Job<string, void> = {
    name: 'example',
    async run(_, name) {
      steps.push(`start ${name}`);
      await pause(5);
      steps.push(`end ${name}`);
      throw new Error('failed');
    },
  };
  const context = testContext();
  await Promise.allSettled(['a', 'b'].map((name) => runJobHere(context, job, name)));
  expect(steps).toEqual(['start a', 'end a', 'start b', 'end b']);
});
