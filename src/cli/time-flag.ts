import { InvalidArgumentError } from 'commander';
import { parseTime } from '../events/time.js';

/** Reads an option's value as an event's time is read, into epoch milliseconds. */
export function parseTimeFlag(text: string): number {
  const time = parseTime(text);
  if (typeof time === 'number') return time;
  throw new InvalidArgumentError('Give ISO 8601, such as 2026-01-02T03:04:05Z, or an epoch time.');
}
