import { createRequire } from 'node:module';
import type * as PhoneLibrary from 'libphonenumber-js';
import type { TypeRule } from '../identity/rules.js';
import { memoize } from './memo.js';

/** Gives a trimmed value's one spelling. A second pass changes nothing, and what it can't read, it keeps. */
export type Normalizer = (value: string) => string;

const HEX_HASH = /^[0-9a-f]{32,128}$/i;
/** SHA-256 in Base64, where letter case matters. */
const BASE64_HASH = /^[A-Za-z0-9+/_-]{43}=$/;
const ASCII = /^[ -~]*$/;
const DECORATED_ADDRESS = /^(?:[^<>]*<(?:mailto:)?([^<>\s:]+@[^<>\s:]+)>|mailto:([^<>\s:]+@[^<>\s:]+))$/;

/** Dots and `+tags` stay: whether they matter is up to each mail provider. */
function normalizeEmail(value: string): string {
  if (value.length === 44 && BASE64_HASH.test(value)) return value;
  const lower = ASCII.test(value) ? value.toLowerCase() : value.normalize().toLowerCase().normalize();
  const decorated = lower.endsWith('>') || lower.startsWith('mailto:') ? DECORATED_ADDRESS.exec(lower) : null;
  return decorated?.[1] ?? decorated?.[2] ?? lower;
}

let phoneLibrary: typeof PhoneLibrary | undefined;

/** A leading apostrophe is how a spreadsheet user keeps the "+" from starting a formula. */
const PHONE_DECORATION = /^(?:tel:|')|[\u200e\u200f\u202a-\u202e]/gi;

function toE164(value: string, region: string | null): string | undefined {
  // Loaded on first use: it takes longer than most commands that never see a phone number.
  phoneLibrary ??= createRequire(import.meta.url)('libphonenumber-js') as typeof PhoneLibrary;
  const parse = phoneLibrary.parsePhoneNumberFromString;
  const text = value.replace(PHONE_DECORATION, '').replace(/^\(\+/, '+(');

  let number: PhoneLibrary.PhoneNumber | undefined;
  if (text.startsWith('+')) {
    number = parse(text, { extract: false });
    if (!number?.isPossible()) return undefined;
  } else {
    // The country is a guess here, so the number has to be one that exists in it.
    const defaultCountry = region?.toUpperCase() as PhoneLibrary.CountryCode | undefined;
    number = parse(text, { defaultCountry, extract: false });
    if (!number?.isValid() && text.startsWith('00')) number = parse(`+${text.slice(2)}`, { extract: false });
    if (!number?.isValid()) return undefined;
  }
  // People behind one switchboard are not one person.
  return number.ext ? `${number.number};ext=${number.ext}` : number.number;
}

function normalizePhone(value: string, region: string | null): string {
  if (HEX_HASH.test(value)) return value.toLowerCase();
  const e164 = toE164(value, region);
  if (e164 === undefined || e164 === value) return value;
  // The library drops one trunk prefix a pass, so a number that has several would never settle.
  return (toE164(e164, region) ?? e164) === e164 ? e164 : value;
}

export function normalizers(phoneRegion: string | null): Record<TypeRule['normalize'], Normalizer> {
  return {
    none: (value) => value,
    lowercase: (value) => value.toLowerCase(),
    email: normalizeEmail,
    phone: memoize((value) => normalizePhone(value, phoneRegion)),
  };
}
