import { z } from 'zod';
import { durationSchema, MINUTE } from '../../support/duration.js';

const keywordTable = z.record(z.string(), z.string().min(1));

/** The `lookalike` section of the config. */
export const lookalikeSettings = z.strictObject({
  /** Only activity on these channels counts. Null allows all. */
  channels: z.array(z.string()).min(1).nullable().default(null),
  /** The keyword of each campaign. It takes the place of the event's own. */
  campaignKeywords: keywordTable.default({}),
  /** The keyword of each app or site that events name in their `keyword` field. */
  appKeywords: keywordTable.default({}),
  /** A keyword that fewer people have met is dropped. */
  minKeywordPeople: z.int().positive().default(5),
  /** The keywords that most people have met are kept, up to this many. */
  maxKeywords: z.int().min(2).max(512).default(128),
  /** The period that activity is counted by. Null takes a day, or an hour or a minute for a short log. */
  interval: durationSchema
    .refine((length) => length >= MINUTE, 'must be at least 1m')
    .nullable()
    .default(null),
  /** Activity this much older than a person's latest counts half. */
  halfLife: durationSchema.prefault('30d'),
  /** The share of the counts, the newest, that training never sees. */
  holdOut: z.number().gt(0).max(0.5).default(0.2),
  /** Passes over the training examples, within `maxSteps`. */
  epochs: z.number().positive().default(5),
  /** The most batches that a network is trained on. */
  maxSteps: z.int().positive().default(2000),
  /** Makes training, clustering and validation repeat exactly. */
  seed: z.int().nonnegative().default(1),
  /** The most clusters that seeds are put in; there is one for every ten seeds up to that. */
  clusters: z.int().min(1).max(256).default(10),
  /** A person's score is the mean of its similarities to this many nearest clusters. */
  topN: z.int().positive().default(3),
  /** The audience's share of all scored people, where a request gives neither `size` nor `percent`. */
  defaultPercent: z.number().gt(0).max(100).default(10),
  /** The most jobs that the operator, or any one partner, may have waiting. */
  maxQueuedJobs: z.int().positive().default(100),
  /** How long a job and its result are kept once it has ended. */
  keepJobs: durationSchema.prefault('30d'),
  /** How often the server trains a model by itself. Null leaves it to `lookalike train`. */
  trainEvery: durationSchema.nullable().default(null),
});

export type LookalikeSettings = z.output<typeof lookalikeSettings>;
