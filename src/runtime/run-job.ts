import pLimit, { type LimitFunction } from 'p-limit';
import { Counter, Gauge, Histogram } from 'prom-client';
import type { JobControl } from '../support/job-messages.js';
import { waitOutBusy } from '../support/retry.js';
import { type Context, perContext } from './context.js';
import { storeOf } from './graph.js';
import type { Job } from './job.js';
import { connectToServer, runThrough } from './job-socket.js';

const metricsOf = perContext(({ registry }) => ({
  runs: new Counter({
    name: 'devicegraph_jobs_total',
    help: 'Finished runs of jobs and timers.',
    labelNames: ['name', 'outcome'],
    registers: [registry],
  }),
  running: new Gauge({
    name: 'devicegraph_jobs_running',
    help: 'Runs in progress.',
    labelNames: ['name'],
    registers: [registry],
  }),
  duration: new Histogram({
    name: 'devicegraph_job_duration_seconds',
    help: 'Time that a run took.',
    labelNames: ['name'],
    buckets: [0.1, 1, 10, 60, 300, 1800, 7200],
    registers: [registry],
  }),
  lastSuccess: new Gauge({
    name: 'devicegraph_job_last_success_timestamp_seconds',
    help: 'When a run last succeeded.',
    labelNames: ['name'],
    registers: [registry],
  }),
}));

const queuesOf = perContext(() => new Map<string, LimitFunction>());

/** Counts and times one run under the job metrics. */
export async function measureJob<T>(context: Context, name: string, run: () => Promise<T>): Promise<T> {
  const metrics = metricsOf(context);
  const stopTimer = metrics.duration.startTimer({ name });
  metrics.runs.inc({ name, outcome: 'failure' }, 0);
  metrics.running.inc({ name });
  try {
    const result = await run();
    metrics.runs.inc({ name, outcome: 'success' });
    metrics.lastSuccess.setToCurrentTime({ name });
    return result;
  } catch (error) {
    metrics.runs.inc({ name, outcome: 'failure' });
    throw error;
  } finally {
    metrics.running.dec({ name });
    stopTimer();
  }
}

function withDefaults(control: Partial<JobControl>): JobControl {
  return { progress: control.progress ?? (() => {}), signal: control.signal ?? new AbortController().signal };
}

/** Runs a job in this process, after any earlier run of it. For timers and routes, which are in the server. */
export function runJobHere<Input, Output>(
  context: Context,
  job: Job<Input, Output>,
  input: Input,
  control: Partial<JobControl> = {},
): Promise<Output> {
  const start = async (): Promise<Output> => {
    control.signal?.throwIfAborted();
    return measureJob(context, job.name, () => job.run(context, input, withDefaults(control)));
  };
  if (job.concurrent) return start();
  const queues = queuesOf(context);
  if (!queues.has(job.name)) queues.set(job.name, pLimit(1));
  return queues.get(job.name)!(start);
}

/** For commands: runs a job in the server on the data folder, or in this process when there is none. */
export async function runJob<Input, Output>(
  context: Context,
  job: Job<Input, Output>,
  input: Input,
  control: Partial<JobControl> = {},
): Promise<Output> {
  const { storeId } = await storeOf(context);
  const attempt = async (): Promise<Output> => {
    const server = await connectToServer(context.settings.data);
    if (!server) return runJobHere(context, job, input, control);
    return (await runThrough(server, { storeId, job: job.name, input }, withDefaults(control))) as Output;
  };
  return context.patience ? waitOutBusy(attempt, { ...context.patience, signal: control.signal }) : attempt();
}
