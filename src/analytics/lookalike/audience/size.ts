import { z } from 'zod';
import { UserError } from '../../../support/errors.js';

/** How many people an audience should have: a number, or a share of all scored people. */
export type AudienceSize = { size: number } | { percent: number };

export const sizeSchema = z.strictObject({
  size: z.coerce.number().int().positive().optional().describe('How many people.'),
  percent: z.coerce.number().gt(0).max(100).optional().describe('What share of all people with activity.'),
});

export function sizeFrom(
  { size, percent }: z.output<typeof sizeSchema>,
  defaultPercent: number,
): AudienceSize {
  if (size === undefined) return { percent: percent ?? defaultPercent };
  if (percent !== undefined) throw new UserError('invalid_request', 'Give size or percent, not both.');
  return { size };
}

export function peopleWanted(wanted: AudienceSize, scored: number): number {
  return 'size' in wanted ? wanted.size : Math.max(1, Math.round((scored * wanted.percent) / 100));
}
