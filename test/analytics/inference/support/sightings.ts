import type { Sighting } from '../../../../scripts/inference-weights/known-logs.js';
import { DAY, HOUR } from '../../../../src/support/duration.js';

export const START = Date.UTC(2025, 2, 3);

export const IPHONE =
  'Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148';
export const WINDOWS =
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36';

interface Routine extends Pick<Sighting, 'keyword' | 'userAgent'> {
  from?: number;
  days?: number;
  hour?: number;
}

/** Each of the cookies on one address, once a day at the same hour. */
export function daily(cookies: string[], ip: string, routine: Routine = {}): Sighting[] {
  const { from = 0, days = 10, hour = 20, ...rest } = routine;
  return cookies.flatMap((cookie) =>
    Array.from({ length: days }, (_, day) => ({
      device: `cookie:${cookie}`,
      time: START + (from + day) * DAY + hour * HOUR,
      ip,
      ...rest,
    })),
  );
}

export function names(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, number) => `${prefix}${number}`);
}
