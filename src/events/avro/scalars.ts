/** Avro's numbers, times and bytes as JSON can carry them, with nothing lost. */
import { isUtf8 } from 'node:buffer';
import { DAY } from '../../support/duration.js';
import type { Long } from './cursor.js';

/** What a `Date` can hold, either side of 1970. */
const MAX_DAYS = 1e8;
const SECONDS_A_DAY = DAY / 1000;
/** Past these, the digits would take long to work out, or much room to write. */
const MAX_DECIMAL = { bytes: 1024, scale: 1024 };
const FLOAT_DIGITS = { fewest: 6, most: 9 };

/** One past 2^53 is text, as `parseJsonExactly` gives it. */
export function fromLong(value: Long): number | string {
  return typeof value === 'bigint' ? String(value) : value;
}

/**
 * JSON has no NaN or infinity, and would make a null of a confidence that failed. A number too large to be exact is put in
 * scientific notation, which is how the cleaner knows a rounded identifier.
 */
export function fromDouble(value: number, maxExact = Number.MAX_SAFE_INTEGER): number | string {
  if (!Number.isFinite(value)) return 'NaN';
  return Math.abs(value) <= maxExact ? value : value.toExponential();
}

/** With the fewest digits that give the same float: 0.8, not 0.800000011920929. */
export function fromFloat(value: number): number | string {
  let digits = FLOAT_DIGITS.fewest;
  while (digits < FLOAT_DIGITS.most && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return fromDouble(Number(value.toPrecision(digits)), 2 ** 24 - 1);
}

/** Some writers store text as plain bytes. Anything else, such as a hash, is given in hexadecimal. */
export function fromBytes(bytes: Buffer): string {
  const isControl = (byte: number): boolean => byte < 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d;
  return bytes.toString(isUtf8(bytes) && !bytes.some(isControl) ? 'utf8' : 'hex');
}

export function uuidText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Without the zeros that end a fraction, since BigQuery gives nine places to a NUMERIC that is whole. */
export function decimalText(unscaled: Buffer, scale: number): string {
  if (unscaled.length > MAX_DECIMAL.bytes) return unscaled.toString('hex');
  const value = BigInt.asIntN(8 * unscaled.length, BigInt(`0x0${unscaled.toString('hex')}`));
  if (value === 0n) return '0';
  if (Math.abs(scale) > MAX_DECIMAL.scale) return `${value}e${-scale}`;
  if (scale <= 0) return `${value}${'0'.repeat(-scale)}`;
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  const fraction = `.${digits.slice(-scale)}`.replace(/\.?0*$/, '');
  return `${value < 0n ? '-' : ''}${digits.slice(0, -scale)}${fraction}`;
}

/** Months, days and milliseconds, in ISO 8601. */
export function durationText(bytes: Buffer): string {
  return `P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${bytes.readUInt32LE(8) / 1000}S`;
}

/** Neighbouring records mostly share their day, and `toISOString` is slow. */
let lastDate = { days: 0, text: '1970-01-01' };

/** Days since 1970, in ISO 8601. Databases write the largest number for a time that never comes. */
export function dateText(days: number): string {
  if (Math.abs(days) > MAX_DAYS) return days < 0 ? '-infinity' : 'infinity';
  if (days !== lastDate.days) lastDate = { days, text: new Date(days * DAY).toISOString().split('T')[0]! };
  return lastDate.text;
}

/** A count since midnight, of seconds with this many decimal places. */
export function timeOfDayText(count: Long, places: number): string {
  // MySQL's TIME may be negative, and longer than a day.
  const [seconds, fraction] = split(count < 0 ? -count : count, places);
  return `${count < 0 ? '-' : ''}${clockText(seconds, fraction, places)}`;
}

/** The same since 1970. It is text because a bare number's unit can only be guessed from its size. */
export function timestampText(count: Long, places: number, zone: 'Z' | ''): string {
  const [seconds, fraction] = split(count, places);
  const days = Math.floor(seconds / SECONDS_A_DAY);
  if (Math.abs(days) > MAX_DAYS) return dateText(days);
  return `${dateText(days)}T${clockText(seconds - days * SECONDS_A_DAY, fraction, places)}${zone}`;
}

/** Whole seconds, rounded down, and what is left. */
function split(count: Long, places: number): [seconds: number, fraction: number] {
  const unit = 10 ** places;
  const [whole, rest] =
    typeof count === 'bigint'
      ? [Number(count / BigInt(unit)), Number(count % BigInt(unit))]
      : [(count - (count % unit)) / unit, count % unit];
  return rest < 0 ? [whole - 1, rest + unit] : [whole, rest];
}

function clockText(seconds: number, fraction: number, places: number): string {
  const padded = (number: number, length = 2): string => String(number).padStart(length, '0');
  const minutes = Math.floor(seconds / 60);
  return `${padded(Math.floor(minutes / 60))}:${padded(minutes % 60)}:${padded(seconds % 60)}.${padded(fraction, places)}`;
}
