import { DAY, SECOND } from '../../support/duration.js';
import { memoize } from '../memo.js';

const MAX_NAME_LENGTH = 64;

const formatIn = memoize((timeZone): Intl.DateTimeFormat | null => {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return null;
  }
});

function offsetAt(format: Intl.DateTimeFormat, time: number): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([-+])(\d\d):(\d\d)/.exec(format.format(time)) ?? [];
  return (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
}

/**
 * The seconds by which an IANA zone is ahead of UTC when its clocks show `wallTime`, or undefined for an unknown zone.
 * Of an hour that comes twice, the first counts.
 */
export function offsetInZone(zone: string, wallTime: number): number | undefined {
  const format = zone.length > MAX_NAME_LENGTH ? null : formatIn(zone);
  if (!format || Number.isNaN(new Date(Math.abs(wallTime) + 2 * DAY).getTime())) return undefined;
  const offsets = [offsetAt(format, wallTime - DAY), offsetAt(format, wallTime + DAY)];
  return offsets.find((offset) => offsetAt(format, wallTime - offset * SECOND) === offset) ?? offsets[0];
}
