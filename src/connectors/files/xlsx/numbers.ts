/** A sheet keeps dates as numbers too. Only a cell's format tells them apart. */

/** `digits` is the width to which a format such as `00000` pads a whole number. */
export type NumberFormat = { kind: 'date' } | { kind: 'number'; digits: number };

export const GENERAL: NumberFormat = { kind: 'number', digits: 0 };

/** The built-in formats of dates and times, with those of East Asia and Thailand. 46 and 79 are durations. */
const BUILT_IN_DATES = [
  [14, 22],
  [27, 36],
  [45, 45],
  [47, 47],
  [50, 58],
  [71, 78],
  [80, 81],
] as const;

const DAY_MS = 86_400_000;
const END_OF_9999 = Date.UTC(10_000, 0, 1);

/** `code` is the workbook's own definition of the format, if it has one. */
export function numberFormat(id: number, code: string | undefined): NumberFormat {
  if (code === undefined) {
    return BUILT_IN_DATES.some(([first, last]) => id >= first && id <= last) ? { kind: 'date' } : GENERAL;
  }
  if (/^0+$/.test(code)) return { kind: 'number', digits: code.length };
  const withoutText = code.replace(/"[^"]*"|[\\_*]./g, '');
  const isDuration = /\[(?:h+|m+|s+)\]/i.test(withoutText);
  const signs = withoutText.replace(/\[[^\]]*\]|General/gi, '');
  return !isDuration && /[ymdhs]/i.test(signs) ? { kind: 'date' } : GENERAL;
}

/** The text of a numeric cell. */
export function numberText(saved: string, format: NumberFormat, from1904: boolean): string {
  const number = Number(saved);
  if (saved.trim() === '' || !Number.isFinite(number)) return saved;
  if (format.kind === 'date') return dateText(number, from1904) ?? digitsOf(number);
  const text = digitsOf(number);
  return /^\d+$/.test(text) ? text.padStart(format.digits, '0') : text;
}

/**
 * Excel keeps 15 digits and makes zeros of the rest, so a sixteenth can be trusted only if it is no zero. A number in
 * doubt gets scientific notation, which is refused wherever its digits matter.
 */
function digitsOf(number: number): string {
  const isExact = Math.abs(number) < 1e15 || (Number.isSafeInteger(number) && number % 10 !== 0);
  return isExact ? String(number) : number.toExponential();
}

/** ISO 8601 with no zone, since a sheet has none. Less than a day is a time of day. Null for a number that is no date. */
function dateText(days: number, from1904: boolean): string | null {
  // Excel counts a 29 February 1900, which never was.
  const dayZero = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const time = dayZero + Math.round(days * DAY_MS);
  if (days < 0 || time >= END_OF_9999) return null;
  const text = new Date(time).toISOString().replace(/(?:\.000)?Z$/, '');
  return days < 1 ? text.slice('1900-01-01T'.length) : text.replace(/T00:00:00$/, '');
}
