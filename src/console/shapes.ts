/** The answers that exist for the console's sake. */
import { z } from 'zod';
import { FILTER_CODES, REJECT_CODES } from '../events/outcome.js';
import { KEY_ROLES } from '../runtime/settings/access.js';

const count = z.int().nonnegative();

export const callerShape = z.object({
  role: z.enum(KEY_ROLES).describe('With no keys configured, `admin`.'),
  partner: z.string().nullable(),
});

export const eventCountsShape = z.object({
  since: z.iso.datetime().describe('When this process started.'),
  accepted: count,
  filtered: count,
  rejected: count,
  reasons: z
    .array(
      z.object({
        outcome: z.enum(['filtered', 'rejected']),
        reason: z.enum([...FILTER_CODES, ...REJECT_CODES]),
        events: count,
      }),
    )
    .describe('Those that occurred, commonest first.'),
});

export type Caller = z.output<typeof callerShape>;
export type EventCounts = z.output<typeof eventCountsShape>;
