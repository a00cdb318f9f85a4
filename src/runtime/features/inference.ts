import { Gauge } from 'prom-client';
import type { InferenceOptions, InferenceReport } from '../../analytics/inference/run.js';
import type { ScoredPairs } from '../../analytics/inference/scored-pairs.js';
import { perContext } from '../context.js';
import type { Feature, Timer } from '../feature.js';
import { writerOf } from '../graph.js';
import type { Job } from '../job.js';
import { runJobHere } from '../run-job.js';
import { activityLogOf } from './activity.js';

const linksGaugeOf = perContext(
  ({ registry }) =>
    new Gauge({
      name: 'devicegraph_inference_links',
      help: 'Inferred links in the latest run, by what it did with them.',
      labelNames: ['change'],
      registers: [registry],
    }),
);

/** Only a dry run gives the scored pairs. */
export const inferJob: Job<InferenceOptions, { report: InferenceReport; scored?: ScoredPairs }> = {
  name: 'infer',
  async run(context, options, control) {
    const { runInference } = await import('../../analytics/inference/run.js');
    const log = await activityLogOf(context);
    const { report, scored } = await runInference(log, await writerOf(context), options, control);
    if (report.dryRun) return { report, scored };
    for (const [change, links] of Object.entries(report.links)) linksGaugeOf(context).set({ change }, links);
    return { report };
  },
};

const schedule: Timer = {
  name: 'scheduled_infer',
  roles: ['reports'],
  every: (settings) => settings.inference.every,
  async run(context, signal) {
    const settings = context.settings.inference;
    const { report } = await runJobHere(context, inferJob, { settings }, { signal });
    const { devices, candidates, model, training, links } = report;
    context.log.info({ devices, candidates, model, training, links }, 'inferred links');
  },
};

export const inferenceFeature: Feature = { jobs: [inferJob], timers: [schedule] };
