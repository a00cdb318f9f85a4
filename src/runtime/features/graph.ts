import { DAY, MINUTE } from '../../support/duration.js';
import { pause } from '../../support/retry.js';
import { observeAgainJob, observeJob } from '../event-destination.js';
import { expireAll, hasRetention } from '../expiry.js';
import type { Check, Feature, Task, Timer } from '../feature.js';
import { commitWorkerOf, storeOf, writerOf } from '../graph.js';
import { healthOf } from '../health.js';
import { PROCESS_ROLES, usesKafka } from '../settings/schema.js';
import { relayCursor } from './kafka.js';

const WATCH_INTERVAL_MS = 5000;

const storeCheck: Check = {
  name: 'store',
  roles: PROCESS_ROLES,
  async run(context) {
    await (await storeOf(context)).ping();
    await (await commitWorkerOf(context))?.checkReady();
  },
};

/** If the store was down at the start and then refuses us, this ends the process. */
const opening: Task = {
  name: 'open_store',
  roles: PROCESS_ROLES,
  run: async (context) => void (await writerOf(context)),
};

/** Other roles seldom write, so they start the worker when they first do. */
const startingWorker: Task = {
  name: 'start_commit_worker',
  roles: ['consumer'],
  run: async (context) => (await commitWorkerOf(context))?.open(),
};

/** Keeps the log and the readiness gauge current where nobody probes /readyz. */
const watching: Task = {
  name: 'watch_readiness',
  roles: PROCESS_ROLES,
  async run(context, signal) {
    while (!signal.aborted) {
      void healthOf(context).failingChecks();
      await pause(WATCH_INTERVAL_MS, signal);
    }
  },
};

/** Nothing can take a snapshot from a process that is suspended in the middle of a read, so the operator is told. */
const watchingReaders: Task = {
  name: 'watch_readers',
  roles: PROCESS_ROLES,
  enabled: ({ neo4j }) => !neo4j.uri,
  async run(context, signal) {
    const { backend } = await storeOf(context);
    while (!signal.aborted) {
      for (const reader of (await backend.stalledReaders?.()) ?? [])
        context.log.warn({ reader }, 'graph.mdb grows with every commit until this reader goes on or ends');
      await pause(MINUTE, signal);
    }
  },
};

const expiry: Timer = {
  name: 'expire',
  roles: ['consumer'],
  every: (settings) => (hasRetention(settings) ? settings.retention.every : null),
  async run(context, signal) {
    const report = await expireAll(context, Date.now(), signal);
    if (!signal.aborted) context.log.info(report, 'applied retention');
  },
};

const feedPruning: Timer = {
  name: 'prune_feed',
  roles: ['consumer'],
  every: ({ retention }) => (retention.feedDays === null ? null : retention.every),
  async run(context) {
    const store = await storeOf(context);
    // What the relay has yet to publish stays, however old it is.
    const cursor = usesKafka(context.settings) ? await relayCursor(context) : await store.backend.feedHead();
    await store.backend.pruneFeed(Date.now() - context.settings.retention.feedDays! * DAY, cursor);
  },
};

export const graphFeature: Feature = {
  jobs: [observeJob, observeAgainJob],
  tasks: [opening, startingWorker, watching, watchingReaders],
  timers: [expiry, feedPruning],
  checks: [storeCheck],
};
