import { Problem } from './outcome.js';

export type DateOrder = 'dmy' | 'mdy';

export const INVALID_TIME = new Problem(
  'invalid_time',
  'The time is not a real date in ISO 8601, such as 2026-01-02T03:04:05Z, or an epoch time.',
);
const AMBIGUOUS = new Problem(
  'ambiguous_time',
  'The date is ambiguous: one such as 03/04/2026 may have the day or the month first. ' +
    'Write it in ISO 8601, or set ingest.dateOrder to dmy or mdy.',
);

const MAX_LENGTH = 64;
const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

/** What nearly every producer writes. It is read by position, without the patterns below. */
const COMMON = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{3,9})?Z?$/;

const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)(.*)$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?!\d)(.*)$/;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)(.*)$/;
const DAY_THEN_NAME = /^(?:[a-z]{3},? )?(\d\d?)[- ]([a-z]{3,9})[- ](\d{4})(?!\d)(.*)$/i;
const NAME_THEN_DAY = /^(?:[a-z]{3},? )?([a-z]{3,9}) (\d\d?),? (\d{4})(?!\d)(.*)$/i;

const CLOCK = /^(?:t|,? +)(\d\d?)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?(?:\s?([ap])m)?(.*)$/i;
const ZONE = /^ ?(?:z|utc|gmt)?(?:([-+])([01]\d|2[0-3])(?::?([0-5]\d))?)?(?: utc|\[[\w/+-]+\])?$/i;

function startOfDay(year: number, month: number, day: number): number {
  const isLeapYear = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const lastDay = month === 2 ? (isLeapYear ? 29 : 28) : 30 + ((month + (month >> 3)) % 2);
  const exists = year >= 100 && month >= 1 && month <= 12 && day >= 1 && day <= lastDay;
  return exists ? Date.UTC(year, month - 1, day) : NaN;
}

/** ISO 8601 allows a leap second, and 24:00:00 for the end of a day. */
function sinceMidnight(hour: number, minute: number, second: number): number {
  const exists = (hour < 24 && minute < 60 && second <= 60) || (hour === 24 && minute + second === 0);
  return exists ? ((hour * 60 + minute) * 60 + second) * 1000 : NaN;
}

function digitsAt(text: string, start: number, count: number): number {
  let number = 0;
  for (let at = start; at < start + count; at++) number = number * 10 + text.charCodeAt(at) - 48;
  return number;
}

function readCommon(text: string): number {
  return (
    startOfDay(digitsAt(text, 0, 4), digitsAt(text, 5, 2), digitsAt(text, 8, 2)) +
    sinceMidnight(digitsAt(text, 11, 2), digitsAt(text, 14, 2), digitsAt(text, 17, 2)) +
    (text[19] === '.' ? digitsAt(text, 20, 3) : 0)
  );
}

/** What follows a date, as milliseconds to add to that day's start in UTC. */
function readClock(text: string): number {
  if (text === '' || text === 'Z') return 0;
  const [, hour, minute = '0', second = '0', fraction = '', half, rest] = CLOCK.exec(text) ?? [];
  const zone = rest === undefined ? null : ZONE.exec(rest);
  if (!zone || (half && Number(hour) > 12)) return NaN;

  const hour24 = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const [, sign, zoneHours = '0', zoneMinutes = '0'] = zone;
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes)) * 60_000;
  const milliseconds = Number(fraction.padEnd(3, '0').slice(0, 3));
  return sinceMidnight(hour24, Number(minute), Number(second)) + milliseconds - offset;
}

function monthNamed(name = ''): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function readYearLast([, first, second, year = '']: string[], order: DateOrder | null): number | Problem {
  // With a short year, the year may come first too.
  if (year.length === 2 && order === null) return AMBIGUOUS;
  const fullYear = Number(year) + (year.length === 2 ? 2000 : 0);
  const dmy = startOfDay(fullYear, Number(second), Number(first));
  const mdy = startOfDay(fullYear, Number(first), Number(second));
  if (order !== null) return order === 'dmy' ? dmy : mdy;
  if (Number.isNaN(dmy)) return mdy;
  return Number.isNaN(mdy) || mdy === dmy ? dmy : AMBIGUOUS;
}

function readAnyOther(text: string, order: DateOrder | null): number | Problem {
  let day: number | Problem = NaN;
  let match: string[] | null;
  if ((match = YEAR_FIRST.exec(text) ?? COMPACT.exec(text))) {
    day = startOfDay(Number(match[1]), Number(match[2]), Number(match[3]));
  } else if ((match = YEAR_LAST.exec(text))) {
    day = readYearLast(match, order);
  } else if ((match = DAY_THEN_NAME.exec(text))) {
    day = startOfDay(Number(match[3]), monthNamed(match[2]), Number(match[1]));
  } else if ((match = NAME_THEN_DAY.exec(text))) {
    day = startOfDay(Number(match[3]), monthNamed(match[1]), Number(match[2]));
  }
  return day instanceof Problem ? day : day + readClock(match?.[4] ?? '');
}

/** `Date.parse` won't do: it takes the machine's zone, guesses the order, and moves 30 February into March. */
export function parseDateText(text: string, order: DateOrder | null): number | Problem {
  if (text.length > MAX_LENGTH) return INVALID_TIME;
  const time = COMMON.test(text) ? readCommon(text) : readAnyOther(text, order);
  return Number.isNaN(time) ? INVALID_TIME : time;
}

/** The only order in which the text is a date, `either` if it needs to be told, and null if order plays no part. */
export function orderOfDateText(text: string): DateOrder | 'either' | null {
  const year = YEAR_LAST.exec(text)?.[3];
  if (year === undefined) return null;
  const [dmy, mdy] = [parseDateText(text, 'dmy'), parseDateText(text, 'mdy')];
  if (dmy instanceof Problem) return mdy instanceof Problem ? null : 'mdy';
  // 25/04/26 may have its year first, so it proves nothing.
  if (year.length === 2) return 'either';
  if (mdy instanceof Problem) return 'dmy';
  return dmy === mdy ? null : 'either';
}
