import { join } from 'node:path';
import { Counter, Gauge } from 'prom-client';
import { JobQueue } from '../../analytics/lookalike/jobs/queue.js';
import type { TrainRequest } from '../../analytics/lookalike/lookalikes.js';
import { ModelVersions } from '../../analytics/lookalike/model/versions.js';
import type { ModelSummary } from '../../analytics/lookalike/shapes.js';
import type { Validation, ValidationRequest } from '../../analytics/lookalike/worker/validate.js';
import { DAY } from '../../support/duration.js';
import { type Context, perContext, resource } from '../context.js';
import type { Feature, Task, Timer } from '../feature.js';
import type { Job } from '../job.js';
import { runJobHere } from '../run-job.js';
import { activityLogOf } from './activity.js';
import { peopleFor } from './people.js';

function folderOf({ settings }: Context): string {
  return join(settings.data, 'lookalike');
}

export const modelsOf = perContext((context) => new ModelVersions(folderOf(context)));

export const lookalikesOf = resource(async (context) => {
  const { Lookalikes } = await import('../../analytics/lookalike/lookalikes.js');
  return Lookalikes.open(folderOf(context), await activityLogOf(context));
});

export const jobQueueOf = resource((context) => JobQueue.open(join(folderOf(context), 'jobs'), context.log));

const metricsOf = perContext((context) => ({
  ended: new Counter({
    name: 'devicegraph_lookalike_jobs_total',
    help: 'Audience jobs that have ended.',
    labelNames: ['outcome'],
    registers: [context.registry],
  }),
  waiting: new Gauge({
    name: 'devicegraph_lookalike_jobs_waiting',
    help: 'Audience jobs that are queued or running.',
    registers: [context.registry],
    async collect() {
      this.set((await jobQueueOf(context)).waiting().length);
    },
  }),
}));

export const trainJob: Job<TrainRequest, ModelSummary> = {
  name: 'lookalike_train',
  run: async (context, request, control) => (await lookalikesOf(context)).train(request, control),
};

export const validateJob: Job<ValidationRequest, Validation & { model: number }> = {
  name: 'lookalike_validate',
  run: async (context, request, control) => (await lookalikesOf(context)).validate(request, control),
};

const audiences: Task = {
  name: 'lookalike_audiences',
  roles: ['reports'],
  async run(context, signal) {
    const queue = await jobQueueOf(context);
    const { ended } = metricsOf(context);
    while (!signal.aborted) {
      const job = await queue.next(signal);
      const { runAudienceJob } = await import('../../analytics/lookalike/jobs/run.js');
      const { lookup, view } = await peopleFor(context, job.partner);
      const lookalikes = await lookalikesOf(context);
      const { settings, log } = context;
      const parts = { queue, lookalikes, store: lookup.store, view, settings: settings.lookalike, log };
      ended.inc({ outcome: (await runAudienceJob(job, parts, signal)) ? 'finished' : 'failed' });
    }
  },
};

/** Every job updates the score table first. This is so that an erased person's row goes even when none comes. */
const upkeep: Timer = {
  name: 'lookalike_upkeep',
  roles: ['reports'],
  every: () => DAY,
  async run(context, signal) {
    await (await jobQueueOf(context)).prune(Date.now() - context.settings.lookalike.keepJobs);
    if (await modelsOf(context).live())
      await (await lookalikesOf(context)).refresh({ signal, progress: () => {} });
  },
};

const retraining: Timer = {
  name: 'lookalike_retrain',
  roles: ['reports'],
  every: ({ lookalike }) => lookalike.trainEvery,
  async run(context, signal) {
    const settings = context.settings.lookalike;
    const { version, live, auc } = await runJobHere(context, trainJob, { settings }, { signal });
    context.log.info({ version, live, auc }, 'trained a lookalike model');
  },
};

export const lookalikeFeature: Feature = {
  jobs: [trainJob, validateJob],
  tasks: [audiences],
  timers: [upkeep, retraining],
};
