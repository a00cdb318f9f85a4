import { setMaxListeners } from 'node:events';
import { finishesWithin } from '../support/deadline.js';
import { messageOf, Unavailable, UserError } from '../support/errors.js';
import { pause, retryOutage } from '../support/retry.js';
import type { Context } from './context.js';
import type { Feature, Placement, Task, Timer } from './feature.js';
import { requireCommitWorker, storeOf } from './graph.js';
import { healthOf } from './health.js';
import { startJobServer } from './job-server.js';
import { measureJob } from './run-job.js';
import type { Settings } from './settings/schema.js';

export interface Background {
  /** Rejects when a task fails for good. */
  failure: Promise<never>;
  /** Resolves when every task, timer and job has ended. */
  stop(): Promise<void>;
}

const FIRST_OPEN_WAIT_MS = 2000;

function placedHere<T extends Placement>(items: readonly T[], settings: Settings): T[] {
  return items.filter(
    (item) =>
      item.roles.some((role) => settings.server.roles.includes(role)) && (item.enabled?.(settings) ?? true),
  );
}

function waitOutOutages<T>(
  context: Context,
  name: string,
  signal: AbortSignal,
  run: () => Promise<T>,
): Promise<T> {
  return retryOutage(run, {
    signal,
    onRetry(error, attempt) {
      if (attempt % 20 === 1) context.log.warn({ task: name, cause: error.message }, 'waiting out an outage');
    },
  });
}

/** A timer first runs at the start, so that a process that is often restarted still gets to it. */
function timerTask(timer: Timer): Task {
  const { name } = timer;
  return {
    name,
    roles: timer.roles,
    async run(context, signal) {
      const interval = timer.every(context.settings);
      while (interval !== null && !signal.aborted) {
        try {
          await measureJob(context, name, () =>
            waitOutOutages(context, name, signal, () => timer.run(context, signal)),
          );
        } catch (error) {
          const cause = error instanceof UserError ? { cause: error.message } : { err: error };
          if (!signal.aborted) context.log.error({ timer: name, ...cause }, 'a timed run failed');
        }
        await pause(interval, signal);
      }
    },
  };
}

/** A store that refuses us, for its rules or its secret, should stop the start. An outage should not. */
async function tryStore(context: Context): Promise<void> {
  const opening = storeOf(context).catch((error: unknown) => {
    if (!(error instanceof Unavailable)) throw error;
  });
  await (context.settings.neo4j.uri ? finishesWithin(opening, FIRST_OPEN_WAIT_MS) : opening);
}

/** Starts the jobs, tasks, timers and checks that belong to this process's roles. */
export async function startBackground(context: Context, features: readonly Feature[]): Promise<Background> {
  const { settings } = context;
  const health = healthOf(context);
  health.checks = placedHere(
    features.flatMap(({ checks = [] }) => checks),
    settings,
  );
  requireCommitWorker(context);
  await tryStore(context);

  const jobs = features.flatMap(({ jobs = [] }) => jobs);
  const jobServer = settings.server.roles.includes('reports') ? await startJobServer(context, jobs) : null;
  const tasks = [
    ...placedHere(
      features.flatMap(({ tasks = [] }) => tasks),
      settings,
    ),
    ...placedHere(
      features.flatMap(({ timers = [] }) => timers),
      settings,
    ).map(timerTask),
  ];

  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const running = tasks.map(async (task) => {
    try {
      await waitOutOutages(context, task.name, signal, () => task.run(context, signal));
    } catch (error) {
      if (signal.aborted) return context.log.debug({ task: task.name, err: error }, 'ended by the stop');
      health.state = 'failed';
      context.log.error({ task: task.name, cause: messageOf(error) }, 'a task failed');
      throw error;
    }
  });
  const failure = new Promise<never>((_, reject) => void Promise.all(running).catch(reject));
  // It has been logged, so a caller need not wait for it.
  failure.catch(() => {});

  return {
    failure,
    async stop() {
      if (health.state === 'running') health.state = 'stopping';
      stopping.abort();
      await Promise.allSettled([...running, jobServer?.stop()]);
    },
  };
}
