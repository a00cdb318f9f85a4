/** Which values can't be of their type. Forms and tags send them for "none", so they would link strangers. */
import type { TypeRule } from '../identity/rules.js';
import { isOpaque } from './hashes.js';
import { isMaskedEmail } from './masks.js';
import type { PhoneNumbers } from './phone.js';

const ADDRESS = /^(?!(?:null|undefined|no[-_.]?e?mail)@)[^@]+@ ?[^\s@]/;
/** What a pseudonymised table has for an address: a serial number, a code, or the start of a hash. */
const PSEUDONYM = /^(?:[^\s@\d]*\d[^\s@]*|[a-f]{6,})$/;

function isEmail(value: string): boolean {
  return ((ADDRESS.test(value) || PSEUDONYM.test(value)) && !isMaskedEmail(value)) || isOpaque(value);
}

const PLATFORM = '(?:(?:ios|apple|android|google|mobile|device|user)[ ._-]?)*';
const ADVERTISING_ID =
  'idfa|idfv|gaid|aaid|maid|oaid|rida|ifa|ifv|ctv|(?:ad|adv|advertising|advertiser|gps[ ._-]?ad|ctv)[ ._-]?id(?:entifier)?';

const ADVERTISING_TYPE = new RegExp(`^${PLATFORM}(?:${ADVERTISING_ID})$`);
const SPELT_OUT = 'id(?:entifier)?for(?:advertising|advertisers?|vendors?)|vendorid(?:entifier)?';
/** Of a value's letters alone, so that it holds in any spelling and inside any macro's marks. */
const FIELD_NAME = new RegExp(`^${PLATFORM}(?:${ADVERTISING_ID}|${SPELT_OUT}|device|id)$`, 'i');
const PUNCTUATION = /[^\p{L}]/gu;
const NOTHING = /null|undefined/i;

/** A field's name has no digit, and nearly every real ID has one early on, which spares it the other tests. */
const DIGIT = /\d/;

function isAdvertisingId(value: string): boolean {
  if (value === '0' || NOTHING.test(value)) return false;
  return DIGIT.test(value) || !FIELD_NAME.test(value.replace(PUNCTUATION, ''));
}

/** An advertising ID of no known platform is a `device`, but so is an app's own `null-3f2a9c`, which is unique. */
function isDeviceId(value: string): boolean {
  return DIGIT.test(value) || isAdvertisingId(value);
}

/** The test of a type's normalised values, or null where any text will do. */
export function validityTest(type: TypeRule, phones: PhoneNumbers): ((value: string) => boolean) | null {
  if (type.normalize === 'phone') return phones.isValid;
  if (type.normalize === 'email') return isEmail;
  if (type.name === 'device') return isDeviceId;
  return ADVERTISING_TYPE.test(type.name) ? isAdvertisingId : null;
}
