import { createRequire } from 'node:module';
import type * as PhoneLibrary from 'libphonenumber-js';
import { parseDateText } from './date-text.js';
import { HEX_HASH, isOpaque } from './hashes.js';
import { isMaskedPhone } from './masks.js';
import { memoize } from './memo.js';
import type { IngestSettings } from './settings.js';

let loaded: typeof PhoneLibrary | undefined;

/**
 * Loaded on first use: it takes longer than most commands that never see a phone number. This is the "min"
 * metadata, which knows the shape of each country's numbers. The "max" set also knows which ranges are in use,
 * and so would refuse real numbers that are older or newer than it is.
 */
function library(): typeof PhoneLibrary {
  return (loaded ??= createRequire(import.meta.url)('libphonenumber-js') as typeof PhoneLibrary);
}

/** A leading apostrophe is how a spreadsheet user keeps the "+" from starting a formula. */
const DECORATION = /^(?:tel:|')|[\u200e\u200f\u202a-\u202e]/gi;

/** What people type to get past a form: one digit repeated, or counting up. */
const MADE_UP = /^0*(?:1?(\d)\1*|12345678(?:90?)?)$/;

/** A country code has at most five digits, as in 00353. */
const MIN_DIGITS = 6;

interface Parsed {
  /** Null where the text is not even of a possible length. */
  e164: string | null;
  isValid: boolean;
}

const UNREADABLE: Parsed = { e164: null, isValid: false };

function undecorated(value: string): string {
  return value.replace(DECORATION, '').replace(/^\(\+/, '+(');
}

function parsed(number: PhoneLibrary.PhoneNumber, isValid: boolean): Parsed {
  return {
    // People behind one switchboard are not one person.
    e164: number.ext ? `${number.number};ext=${number.ext}` : number.number,
    isValid: isValid && !MADE_UP.test(number.nationalNumber),
  };
}

function parse(value: string, region: string | null): Parsed {
  const { parsePhoneNumberFromString: read } = library();
  const text = undecorated(value);
  if (text.startsWith('+')) {
    const number = read(text, { extract: false });
    return number?.isPossible() ? parsed(number, number.isValid()) : UNREADABLE;
  }
  // The country is a guess here, so the number has to be one that exists in it.
  const defaultCountry = region?.toUpperCase() as PhoneLibrary.CountryCode | undefined;
  const national = read(text, { defaultCountry, extract: false });
  if (national?.isValid()) return parsed(national, true);
  const dialled = text.startsWith('00') ? read(`+${text.slice(2)}`, { extract: false }) : undefined;
  return dialled?.isValid() ? parsed(dialled, true) : UNREADABLE;
}

/** For text that stays as written. With no country code it may be any country's, so only its digits are judged. */
function mayHoldNumber(value: string): boolean {
  const text = undecorated(value);
  if (text.startsWith('+')) return library().parsePhoneNumberFromString(text)?.isValid() === true;
  const digits = text.replace(/\P{Nd}/gu, '');
  return digits.length >= MIN_DIGITS && !MADE_UP.test(digits);
}

/** Such as `+44`. Null for a country with no numbers of its own. */
export function callingCodeOf(region: string): string | null {
  const country = region.toUpperCase();
  const { isSupportedCountry, getCountryCallingCode } = library();
  return isSupportedCountry(country) ? `+${getCountryCallingCode(country)}` : null;
}

interface Judged {
  value: string;
  isValid: boolean;
}

function judge(text: string, region: string | null): Judged {
  if (HEX_HASH.test(text)) return { value: text.toLowerCase(), isValid: true };
  const { e164, isValid } = parse(text, region);
  if (e164 === text) return { value: text, isValid };
  if (e164 !== null) {
    const again = parse(e164, region);
    // The library drops one trunk prefix a pass, so a number that has several would never settle.
    if (again.e164 === e164) return { value: e164, isValid: again.isValid };
    if (again.e164 === null) return { value: e164, isValid: mayHoldNumber(e164) };
  }
  return { value: text, isValid: isOpaque(text) || mayHoldNumber(text) };
}

/** A column of numbers with a gap is saved with decimals. */
const WITH_DECIMALS = /^('?\+?[1-9]\d{6,14})[.,]0+$/;

/** Until 2019 Mexico's mobiles had a 1 after the country code, and 044 or 045 at home. WhatsApp still writes the 1. */
const FORMER_MEXICAN = /^((?:\+|00|011)[ (]*52[ ().-]*)1(?=(?:[ ().-]*\d){10}(?![ ().-]*\d))/;
const FORMER_MEXICAN_AT_HOME = /^\(?(?:04[45]|521)\)?(?=(?:[ ().-]*\d){10}$)/;

/** `12-03-26` is how some towns write a local number. */
const THREE_PAIRS = /^\d\d?[-.]\d\d?[-.]\d\d(?!\d)/;
const DATE_MARK = /[-/.]\d\d?[-/.]|[a-z]/i;
const DATES = { from: Date.UTC(1900, 0, 1), to: Date.UTC(2100, 0, 1) };

/** Digits alone are never taken for a date, since many countries' numbers have eight. */
function isDate(text: string): boolean {
  if (!DATE_MARK.test(text) || THREE_PAIRS.test(text)) return false;
  return (['dmy', 'mdy'] as const).some((order) => {
    const time = parseDateText(text, order);
    return typeof time === 'number' && time >= DATES.from && time < DATES.to;
  });
}

/** From cleaning 2 on, what the library would misread is mended or refused first. */
function judgeMended(written: string, region: string | null): Judged {
  if (isMaskedPhone(written) || isDate(written)) return { value: written, isValid: false };
  const text = WITH_DECIMALS.exec(written)?.[1] ?? written;
  const judged = judge(text, region);
  if (judged.isValid && judged.value.startsWith('+')) return judged;

  const plain = undecorated(text);
  const isAtHome = region?.toUpperCase() === 'MX' && FORMER_MEXICAN_AT_HOME.test(plain);
  const current = isAtHome
    ? plain.replace(FORMER_MEXICAN_AT_HOME, '+52')
    : plain.replace(FORMER_MEXICAN, '$1');
  const mended = current === plain ? undefined : judge(current, region);
  return mended?.isValid && mended.value.startsWith('+') ? mended : judged;
}

/** Spells and judges phone numbers. */
export class PhoneNumbers {
  private readonly read: (text: string) => Judged;
  /** Parsing is slow, and a value is judged right after it is spelt. */
  private last: Judged | undefined;

  constructor(region: string | null, cleaning: IngestSettings['cleaning']) {
    this.read = memoize((text) => (cleaning === 1 ? judge : judgeMended)(text, region));
  }

  readonly normalize = (text: string): string => {
    this.last = this.read(text);
    return this.last.value;
  };

  /** Whether a normalised value can be a phone number, or stands for one. */
  readonly isValid = (value: string): boolean =>
    (this.last?.value === value ? this.last : this.read(value)).isValid;
}
