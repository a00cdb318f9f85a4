import { z } from 'zod';
import { formatDuration } from '../../support/duration.js';
import type { ModelVersion } from './model/versions.js';

const auc = z.number().nullable();
const coherence = z
  .number()
  .nullable()
  .describe(
    'The mean cosine between two seeds: about 0 for random people, 1 for identical ones, null for one.',
  );

export const modelSummarySchema = z
  .object({
    version: z.int(),
    live: z.boolean(),
    trainedAt: z.iso.datetime(),
    heldOutFrom: z.iso.datetime().describe('Training saw nothing from this time on.'),
    interval: z.string(),
    people: z.int(),
    keywords: z.int(),
    examples: z.object({ training: z.int(), heldOut: z.int() }),
    steps: z.int(),
    auc: z
      .object({ popularity: auc, pooled: auc, network: auc, counts: auc, blend: auc })
      .describe(
        'Telling the keywords that a person went on to click from the others. People are scored by the blend.',
      ),
    clickAuc: z
      .object({ popularity: auc, pooled: auc, network: auc })
      .describe('Telling clicked impressions from the others.'),
    priorClicks: z
      .number()
      .describe("In the blend, the network counts as this many of a person's own clicks."),
    contest: z
      .object({ candidate: auc, live: auc })
      .nullable()
      .describe("The blend's AUC beside that of the model that was live, on the same held-out data."),
  })
  .meta({ id: 'LookalikeModel' });

export type ModelSummary = z.output<typeof modelSummarySchema>;

export function summarize(
  { version, trainedAt, model, evaluation }: ModelVersion,
  live: boolean,
): ModelSummary {
  return {
    version,
    live,
    trainedAt: new Date(trainedAt).toISOString(),
    heldOutFrom: new Date(model.heldOutFrom).toISOString(),
    interval: formatDuration(model.intervalMs),
    priorClicks: model.priorClicks,
    ...evaluation,
  };
}

export const jobStatusSchema = z
  .object({
    'job-id': z.string(),
    status: z.enum(['Running', 'Finished', 'Failed']).describe('A queued job is Running too.'),
    url: z.string().nullable().describe('The path of the CSV on this server, once the job has finished.'),
    createdAt: z.iso.datetime(),
    endedAt: z.iso.datetime().nullable(),
    seeds: z.object({
      total: z.int().describe('The seeds in the files, repeats included.'),
      matched: z.int().describe('Those that name a known identifier.'),
      people: z.int().describe('The people that those belong to.'),
      scored: z.int().optional().describe('Those people that have activity to go by.'),
    }),
    model: z.int().optional().describe('The version that made the audience.'),
    size: z.int().optional().describe('The people in the audience when it was made.'),
    coherence: coherence.optional(),
    clusters: z
      .array(
        z.object({
          seeds: z.int(),
          coherence,
          keywords: z.array(z.string()).optional().describe('What they favour most. Partners are not told.'),
        }),
      )
      .optional(),
    error: z.object({ code: z.string(), detail: z.string() }).optional(),
  })
  .meta({ id: 'LookalikeJob' });

export type JobStatus = z.output<typeof jobStatusSchema>;
