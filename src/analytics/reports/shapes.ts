import { z } from 'zod';
import { GAP_CAUSES } from '../../connectors/kafka/records.js';

const count = z.int().nonnegative();
const time = z.iso.datetime();
const key = z.string().nullable().describe('Null for the activity that has no such field.');

const reachFigures = z.object({
  impressions: count,
  devices: count,
  people: count,
  frequency: z.number().describe('Impressions per person reached.'),
  histogram: z
    .array(z.object({ impressions: count, people: count }))
    .describe('How many people were shown exactly that many impressions.'),
});

export const reachShape = reachFigures
  .extend({ rows: z.array(reachFigures.extend({ key })).optional().describe('With `groupBy`.') })
  .meta({ id: 'Reach' });

export const sessionsShape = z
  .object({
    sessions: count,
    crossDeviceSessions: count,
    people: count.describe('With `level=device`, devices.'),
    pageViews: count,
    averageSeconds: z.number(),
    averagePageViews: z.number(),
    lengths: z
      .array(z.object({ upToSeconds: count.nullable(), sessions: count }))
      .describe('Sessions longer than the bar before, up to this length. The last bar has no end.'),
  })
  .meta({ id: 'Sessions' });

export const personSessionsShape = z
  .object({
    sessions: z.array(
      z.object({
        start: time,
        end: time,
        seconds: z.number(),
        events: count,
        pageViews: count,
        devices: z.array(z.string()),
      }),
    ),
    truncated: z.boolean().describe('There are older ones: ask again with `to` at the last `start`.'),
  })
  .meta({ id: 'PersonSessions' });

export const attributionShape = z
  .object({
    conversions: count.describe('All conversions in the period, attributed or not.'),
    value: z.number().describe('The value of them all.'),
    unattributed: count.describe('Those with no touch within the lookback.'),
    rows: z.array(
      z.object({
        key,
        conversions: z.number(),
        value: z.number(),
        removalEffect: z.number().optional().describe('With `model=markov`.'),
      }),
    ),
  })
  .meta({ id: 'Attribution' });

export const frequencyShape = z
  .object({ count, allowed: z.boolean().describe('Whether the count is below the cap.') })
  .meta({ id: 'Frequency' });

export const activityStatusShape = z
  .object({
    events: count,
    first: time.nullable(),
    last: time.nullable(),
    cutoff: time.nullable().describe('Older activity has expired.'),
    offsets: z
      .array(z.object({ topic: z.string(), partition: count, offset: count }))
      .describe('The next record to read.'),
    gaps: z
      .array(
        z.object({
          topic: z.string(),
          partition: count,
          expected: count,
          found: count,
          cause: z.enum(GAP_CAUSES),
          noticed: time,
        }),
      )
      .describe('Where Kafka no longer had the next record. Reports lack any activity that was there.'),
  })
  .meta({ id: 'ActivityStatus' });

export type ReachFigures = z.output<typeof reachFigures>;
export type Reach = z.output<typeof reachShape>;
export type Sessions = z.output<typeof sessionsShape>;
export type PersonSessions = z.output<typeof personSessionsShape>;
export type Attribution = z.output<typeof attributionShape>;
export type Frequency = z.output<typeof frequencyShape>;
export type ActivityStatus = z.output<typeof activityStatusShape>;
