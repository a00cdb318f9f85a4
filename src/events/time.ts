import { DAY } from '../support/duration.js';
import { type DateOrder, INVALID_TIME, orderOfDateText, parseDateText } from './date-text.js';
import { Problem } from './outcome.js';
import { isAbsent } from './placeholders.js';

/** Smaller epoch times are seconds. As milliseconds this is 1973, and as seconds it is the year 5138. */
const FIRST_EPOCH_MS = 1e11;

/** Numbers in this range are exact in seconds or milliseconds, so they need not become text unless they may be dates. */
const PLAIN_EPOCHS = { from: 1e8, to: 1e15 };

/**
 * Microseconds and nanoseconds, from September 2001 on. Other lengths stay milliseconds, and so are refused as
 * future: "the end of 9999" has 15 digits and .NET's ticks have 18, and either would pass for a year long ago.
 */
const FINE_EPOCH = /^([1-9]\d{12})(?:\d{3}|\d{6})(?:\.\d+)?$/;
const FULL_EPOCH = /^\d{9,}(?:\.\d+)?$/;
const SHORT_EPOCH = /^\d+(?:\.\d+)?$/;
const COMPACT_DATE = /^((?:19|20)\d\d[01]\d[0-3]\d)(?:\.0+)?$/;
/** To the minute, second or millisecond. As epoch times these would be in 1976, or centuries ahead. */
const COMPACT_TIME =
  /^((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d)(?:([0-6]\d)(?:(\d{3})|\.(\d+))?)?(?:\.0+)?$/;
const SCIENTIFIC = /^\d(?:[.,](\d+))?e\+?\d+$/i;

/** The years 2000 to 2099, in the days since 1900 that spreadsheets count. */
const SERIAL_DATES = { from: 36_526, to: 73_051 };

const YEAR_2000 = Date.UTC(2000, 0, 1);

const FUTURE = new Problem(
  'future_time',
  'The time is more than a day ahead of the clock. An epoch time is in seconds, milliseconds, microseconds or nanoseconds, ' +
    'and a compact time has at least its minutes, as in 202601020304.',
);
const BEFORE_1970 = new Problem('invalid_time', 'The time is before 1970.');
const SERIAL_DATE = new Problem(
  'ambiguous_time',
  "The time looks like a spreadsheet's serial date, such as 46024.5. Write it in ISO 8601: 2026-01-02T12:00:00Z.",
);
const ROUNDED = new Problem(
  'rounded_number',
  'The time is in scientific notation, such as 1.77E+12: a spreadsheet has rounded it. Export it as text.',
);

function fromEpoch(epoch: number): number | Problem {
  if (!Number.isFinite(epoch)) return INVALID_TIME;
  return Math.round(epoch < FIRST_EPOCH_MS ? epoch * 1000 : epoch) + 0;
}

/** Whether a number has 12 or 14 digits and starts as a year does. */
function mayBeCompact(number: number): boolean {
  return number < 21e10 ? number >= 19e10 : number >= 19e12 && number < 21e12;
}

function fromNumber(number: number, dateOrder: DateOrder | null): number | null | Problem {
  const isPlain = number >= PLAIN_EPOCHS.from && number < PLAIN_EPOCHS.to && !mayBeCompact(number);
  if (isPlain || !(number >= 1 && number < 1e21)) return fromEpoch(number);
  return fromText(String(number), dateOrder);
}

function fromLongDigits(text: string): number | Problem {
  // Nearly all epoch times start with 10 to 18, and are spared the pattern.
  const compact = text[0] === '2' || text[1] === '9' ? COMPACT_TIME.exec(text) : null;
  // Digits are cut off, as in ISO 8601. A division would round, since nanoseconds don't fit a double.
  if (!compact) return fromEpoch(Number(FINE_EPOCH.exec(text)?.[1] ?? text));
  const [, day, minute, second = '00', milliseconds, fraction] = compact;
  return parseDateText(`${day}T${minute}${second}.${milliseconds ?? fraction ?? '0'}`, null);
}

function fromText(text: string, dateOrder: DateOrder | null): number | null | Problem {
  if (FULL_EPOCH.test(text)) return fromLongDigits(text);
  if (SHORT_EPOCH.test(text)) {
    const day = COMPACT_DATE.exec(text)?.[1];
    if (day !== undefined) return parseDateText(day, null);
    const epoch = Number(text);
    return epoch >= SERIAL_DATES.from && epoch < SERIAL_DATES.to ? SERIAL_DATE : fromEpoch(epoch);
  }
  const time = parseDateText(text, dateOrder);
  if (time !== INVALID_TIME) return time;

  const scientific = SCIENTIFIC.exec(text);
  if (!scientific) return isAbsent(text) ? null : INVALID_TIME;
  const keepsTheSecond = (scientific[1]?.length ?? 0) >= 9;
  return keepsTheSecond ? fromNumber(Number(text.replace(',', '.')), dateOrder) : ROUNDED;
}

/** An event's `time` in whole epoch milliseconds, or null where it has none. The machine's zone plays no part. */
export function parseTime(value: unknown, dateOrder: DateOrder | null = null): number | null | Problem {
  let time: number | null | Problem = INVALID_TIME;
  if (typeof value === 'string') time = fromText(value.trim(), dateOrder);
  else if (typeof value === 'number') time = fromNumber(value, dateOrder);
  else if (typeof value === 'bigint') time = value < 0n ? BEFORE_1970 : fromText(String(value), dateOrder);
  else if (value === undefined || value === null) time = null;
  else if (value instanceof Date && !Number.isNaN(value.getTime())) time = value.getTime();
  return typeof time === 'number' && time < 0 ? BEFORE_1970 : time;
}

/** The order that a time proves, `either` for a date that can't be read without one, and null for anything else. */
export function dateOrderProvenBy(value: unknown): DateOrder | 'either' | null {
  return typeof value === 'string' ? orderOfDateText(value.trim()) : null;
}

/**
 * Whether a value that only its key's name suggests is a time at all: a small number is a counter or an offset.
 * A date in need of an order is one, and so is a time in the future, so that neither is passed over in silence.
 */
export function isTime(value: unknown, dateOrder: DateOrder | null): boolean {
  const time = parseTime(value, dateOrder);
  if (time instanceof Problem) return time.code === 'ambiguous_time' && dateOrderProvenBy(value) !== null;
  return time !== null && (time >= YEAR_2000 || Number.isNaN(Number(value)));
}

/** Whether `parseTime` reads these epoch milliseconds as such, and not as seconds or as a compact time. */
export function readsAsMilliseconds(time: number): boolean {
  return time >= FIRST_EPOCH_MS && !mayBeCompact(time);
}

/** An event from the future would outrank every real one, and outlast expiry and erasure. */
export function checkNotFuture(time: number, now: number): Problem | null {
  return time > now + DAY ? FUTURE : null;
}
