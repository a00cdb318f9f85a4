import { z } from 'zod';
import { sizeFrom, sizeSchema } from '../../analytics/lookalike/audience/size.js';
import { statusOf } from '../../analytics/lookalike/jobs/queue.js';
import {
  jobStatusSchema,
  type ModelSummary,
  modelSummarySchema,
  summarize,
} from '../../analytics/lookalike/shapes.js';
import { jobQueueOf, modelsOf } from '../../runtime/features/lookalike.js';
import { peopleFor } from '../../runtime/features/people.js';
import { UserError } from '../../support/errors.js';
import { defineRoute, Download, type Route } from '../route.js';

const common = { tag: 'Lookalikes', servedBy: 'reports', allow: ['admin', 'reader', 'partner'] } as const;
const params = z.object({ jobId: z.string() });

const extendAudience = defineRoute({
  ...common,
  method: 'post',
  path: '/lookalike/extend-audience',
  name: 'extendAudience',
  summary: 'Queue a search for the people most like the seeds',
  description:
    'Give `size` or `percent`, as a form field or in the query. The answer comes once the job is on disk.',
  upload: { field: 'seeds', description: 'One or more text files, with one identifier a line.' },
  query: sizeSchema,
  body: sizeSchema,
  response: z.object({ 'job-id': z.string() }),
  errors: { queue_full: 429 },
  async handle({ context, caller: { partner }, query, body, files }) {
    const { defaultPercent, maxQueuedJobs } = context.settings.lookalike;
    const wanted = sizeFrom({ ...query, ...body }, defaultPercent);
    const queue = await jobQueueOf(context);
    if (queue.waiting().filter((job) => job.partner === partner).length >= maxQueuedJobs) {
      throw new UserError(
        'queue_full',
        `${maxQueuedJobs} of your jobs are waiting. Send this one when some have ended.`,
      );
    }
    const { matchSeeds } = await import('../../analytics/lookalike/jobs/match-seeds.js');
    const contents = files.map(({ bytes }) => bytes);
    const seeds = await matchSeeds(contents, await peopleFor(context, partner));
    return { 'job-id': (await queue.add(partner, wanted, seeds)).id };
  },
});

const status = defineRoute({
  ...common,
  method: 'get',
  path: '/lookalike/status/:jobId',
  name: 'getLookalikeStatus',
  summary: 'How a job stands, and where its audience is',
  params,
  response: jobStatusSchema,
  errors: { not_found: 404 },
  handle: async ({ context, caller, params }) =>
    statusOf((await jobQueueOf(context)).find(params.jobId, caller.partner)),
});

const result = defineRoute({
  ...common,
  method: 'get',
  path: '/lookalike/results/:jobId',
  name: 'getLookalikeResult',
  summary: "A finished job's audience, in today's people",
  description: 'CSV with the columns `person_id,identifier,score`, best first.',
  params,
  produces: 'text/csv',
  errors: { not_found: 404, no_result: 409 },
  async handle({ context, caller, params }) {
    const queue = await jobQueueOf(context);
    const job = queue.find(params.jobId, caller.partner);
    const { status } = statusOf(job);
    if (status !== 'Finished')
      throw new UserError('no_result', `The job has no audience: its status is ${status}.`);
    const { resultCsv } = await import('../../analytics/lookalike/jobs/result.js');
    const { lookup, view } = await peopleFor(context, job.partner);
    const [result, seeds] = await Promise.all([queue.read(job, 'result'), queue.read(job, 'seeds')]);
    const csv = resultCsv(lookup.store, view, { result, seeds, madeAt: job.startedAt! });
    return new Download('text/csv', csv, `lookalike-${job.id}.csv`);
  },
});

const jobs = defineRoute({
  ...common,
  method: 'get',
  path: '/lookalike/jobs',
  name: 'listLookalikeJobs',
  summary: 'The newest jobs',
  query: z.object({ limit: z.coerce.number().int().min(1).max(1000).default(100) }),
  response: z.object({ jobs: z.array(jobStatusSchema) }),
  async handle({ context, caller, query }) {
    return {
      jobs: (await jobQueueOf(context)).visibleTo(caller.partner).slice(0, query.limit).map(statusOf),
    };
  },
});

const models = defineRoute({
  ...common,
  allow: ['admin', 'reader'],
  method: 'get',
  path: '/lookalike/models',
  name: 'listLookalikeModels',
  summary: 'The trained models, newest first, and how each did on held-out activity',
  response: z.object({ models: z.array(modelSummarySchema) }),
  async handle({ context }) {
    const models: ModelSummary[] = [];
    for await (const version of modelsOf(context).newestFirst()) {
      models.push(summarize(version, version.wentLive && !models.some(({ live }) => live)));
    }
    return { models };
  },
});

export const lookalikeRoutes: Route[] = [extendAudience, status, result, jobs, models];
