import { z } from 'zod';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: Record<string, number> = { w: 7 * DAY, d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 };
const DURATION = /^(\d{1,12}(?:\.\d+)?)(ms|s|m|h|d|w)$/;
const EXPECTED = 'expected a duration such as 90s, 30m, 12h or 7d';

/** Milliseconds, or null when the text is no duration. A bare number is none: its unit would be a guess. */
export function parseDuration(text: string): number | null {
  const [, amount, unit] = DURATION.exec(text) ?? [];
  return amount && unit ? Math.round(Number(amount) * UNITS[unit]!) : null;
}

/** In the largest unit up to days that keeps it whole. */
export function formatDuration(milliseconds: number): string {
  const unit = ['d', 'h', 'm', 's'].find((name) => milliseconds % UNITS[name]! === 0) ?? 'ms';
  return `${milliseconds / UNITS[unit]!}${unit}`;
}

/** Text such as `30m` in, milliseconds above zero out. Give it a default with `.prefault('30m')`. */
export const durationSchema = z
  .string({ error: EXPECTED })
  .regex(DURATION, EXPECTED)
  .transform((text) => parseDuration(text)!)
  .refine((milliseconds) => milliseconds > 0, 'must be longer than zero');
