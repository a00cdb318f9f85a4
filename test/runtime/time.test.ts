import { expect, test } from 'vitest';
import { durationSchema, formatDuration, parseDuration } from '../../src/support/duration.js';
import { Unavailable } from '../../src/support/errors.js';
import { retryOutage } from '../../src/support/retry.js';

test.each([
  ['250ms', 250],
  ['90s', 90_000],
  ['30m', 1_800_000],
  ['36h', 129_600_000],
  ['30d', 2_592_000_000],
])('%s is %i ms, both ways', (text, milliseconds) => {
  expect([parseDuration(text), formatDuration(milliseconds)]).toEqual([milliseconds, text]);
});

test.each(['', '30', '-1h', '1M', '1e3s', '0s', 30])('%j is no duration', (text) => {
  expect(durationSchema.safeParse(text).success).toBe(false);
});

test('only an outage is retried, and only until the signal or the deadline', async () => {
  const outage = new Unavailable('store', 'down');
  const errors = [outage, outage, new Error('broken')];
  await expect(retryOutage(() => Promise.reject(errors.shift()), { firstDelayMs: 1 })).rejects.toThrow(
    'broken',
  );
  const down = () => Promise.reject(outage);
  await expect(retryOutage(down, { firstDelayMs: 1, timeoutMs: 10 })).rejects.toBe(outage);
  await expect(retryOutage(down, { firstDelayMs: 1e6, signal: AbortSignal.timeout(10) })).rejects.toBe(
    outage,
  );
});
