import { z } from 'zod';
import { DAY, durationSchema } from '../../support/duration.js';

export const activitySettings = z.strictObject({
  /** DuckDB's memory. A query that needs more spills to the data folder. */
  memoryMegabytes: z.int().min(128).default(1024),
  /** DuckDB's threads; null is one per core. */
  threads: z.int().positive().nullable().default(null),
  /** The most impressions that frequency checks keep in memory, at about 25 bytes each. 0 keeps none. */
  cachedImpressions: z.int().min(0).max(500_000_000).default(16_000_000),
  /** A report that takes longer is stopped. */
  reportTimeout: durationSchema.refine((length) => length <= DAY, 'must be at most 1d').prefault('5m'),
});

export type ActivitySettings = z.output<typeof activitySettings>;
