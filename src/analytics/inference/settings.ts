import { z } from 'zod';
import { durationSchema } from '../../support/duration.js';

export const inferenceSettings = z.strictObject({
  /** How often `serve` runs inference. Null leaves it to the `infer` command. */
  every: durationSchema.nullable().default(null),
  /** How much activity is read, back from the newest. */
  window: durationSchema.prefault('60d'),
  /** A network with more devices than this in a day makes no candidates on that day. */
  maxDevicesPerNetwork: z.int().min(2).max(200).default(20),
  /** The most pairs that are scored, and so the most inferred links, for one device. */
  maxCandidates: z.int().min(1).max(100).default(10),
  /** The leading bits of an IPv6 address that name a network. */
  ipv6Prefix: z.int().min(32).max(128).default(64),
  /** Pairs that score lower get no link. Links under `rules.minConfidence` are stored, but join nobody. */
  minScore: z.number().gt(0).lt(1).default(0.5),
  /** Whether to learn a model from logins where there are enough of them. */
  train: z.boolean().default(true),
});

export type InferenceSettings = z.output<typeof inferenceSettings>;
