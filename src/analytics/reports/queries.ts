import { z } from 'zod';
import { Problem } from '../../events/outcome.js';
import { partnerNameSchema } from '../../events/partner.js';
import { parseTime } from '../../events/time.js';
import { DAY, durationSchema } from '../../support/duration.js';
import { REACH_GROUPS } from './reach.js';
import { LEVELS } from './scope.js';
import { MODELS, TOUCH_KEYS } from './touches.js';

/** The query strings of the report routes. They are strict, since a misspelt filter would give a wrong figure. */

const LATEST_TIME = Date.UTC(10_000, 0);
/** A `+` that was not escaped arrives as a space. */
const SPACE_FOR_PLUS = /(?<=T[\d:.]+) (?=\d\d(?::?\d\d)?$)/;

const time = z.string().transform((text, context) => {
  const parsed = parseTime(text.replace(SPACE_FOR_PLUS, '+'));
  if (typeof parsed === 'number' && parsed < LATEST_TIME) return parsed;
  const message =
    parsed instanceof Problem ? parsed.detail : 'expected ISO 8601, or epoch seconds or milliseconds';
  context.addIssue({ code: 'custom', message: message.replace(/\.$/, '') });
  return z.NEVER;
});

const duration = durationSchema.refine((length) => length <= 36_500 * DAY, 'must be at most 36500d');
const name = z.string().trim().min(1, 'must not be empty');
const campaign = name.optional().describe('Only this campaign.');
const partner = partnerNameSchema
  .optional()
  .describe("Only this partner's activity. A partner's key implies it.");
const gap = duration.prefault('30m').describe('A longer silence ends a session.');
const level = z.enum(LEVELS).default('person').describe('`device` is what one would see without the graph.');

const scope = z
  .strictObject({
    from: time.optional().describe('The start, included: ISO 8601, or epoch seconds or milliseconds.'),
    to: time.optional().describe('The end, not included.'),
    partner,
  })
  .refine(({ from, to }) => from === undefined || to === undefined || from <= to, {
    path: ['to'],
    message: 'must not be before from',
  });

export const reachQuery = scope.safeExtend({
  campaign,
  channel: name.optional().describe('Only this channel.'),
  groupBy: z.enum(REACH_GROUPS).optional().describe('Adds `rows`. Days are in UTC.'),
});

export const sessionsQuery = scope.safeExtend({ gap, level });
export const personSessionsQuery = scope.safeExtend({ gap });

export const attributionQuery = scope.safeExtend({
  model: z.enum(MODELS).default('last_click'),
  by: z.enum(TOUCH_KEYS).default('channel'),
  lookback: duration.prefault('30d').describe('How long before a conversion a touch counts.'),
  halfLife: duration.prefault('7d').describe('For `time_decay`: a touch this much older weighs half.'),
  level,
});

export const frequencyQuery = z.strictObject({
  campaign,
  window: duration.prefault('1d').describe('How far back from `at` to count.'),
  cap: z
    .string()
    .regex(/^\d{1,15}$/, 'expected a whole number')
    .transform(Number)
    .optional()
    .describe('The most impressions allowed in the window. Without it, `allowed` is true.'),
  at: time.optional().describe('The end of the window, included. The default is now.'),
  partner,
});
