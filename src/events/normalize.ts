import type { TypeRule } from '../identity/rules.js';
import { BASE64_HASH } from './hashes.js';
import type { PhoneNumbers } from './phone.js';
import type { IngestSettings } from './settings.js';

/** Gives a trimmed value's one spelling. A second pass changes nothing, and what it can't read, it keeps. */
export type Normalizer = (value: string) => string;

const ASCII = /^[ -~]*$/;
const DECORATED_ADDRESS = /^(?:[^<>]*<(?:mailto:)?([^<>\s:]+@[^<>\s:]+)>|mailto:([^<>\s:]+@[^<>\s:]+))$/;

/** Dots and `+tags` stay: whether they matter is up to each mail provider. */
function normalizeEmail(value: string): string {
  if (value.length === 44 && BASE64_HASH.test(value)) return value;
  const lower = ASCII.test(value) ? value.toLowerCase() : value.normalize().toLowerCase().normalize();
  const decorated = lower.endsWith('>') || lower.startsWith('mailto:') ? DECORATED_ADDRESS.exec(lower) : null;
  return decorated?.[1] ?? decorated?.[2] ?? lower;
}

/** A cookie that holds JSON text keeps its quotes: literal, escaped, or percent-encoded once or twice. */
const QUOTED = /^(\\*"|(?:%5[Cc])*%22|%2522)(.*)\1$/s;
const QUOTE = /"|%22/;

/** Takes off the quotes round a whole value. Text such as `"a","b"` is not in quotes, and stays. */
export function unquote(value: string): string {
  const first = value[0];
  if (first !== '"' && first !== '%' && first !== '\\') return value;
  let inner = value;
  for (let match = QUOTED.exec(inner); match; match = QUOTED.exec(inner)) inner = match[2]!.trim();
  return QUOTE.test(inner) ? value : inner;
}

const UUID = /^\{?[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?$/i;

/** Letter case means nothing in a UUID, and platforms differ in which they print. */
function lowerUuid(value: string): string {
  if (value.length !== 36 && value.length !== 38) return value;
  const lower = value.toLowerCase();
  return lower !== value && UUID.test(value) ? lower : value;
}

/** An address may be in quotes inside its brackets, too. */
export function normalizeQuotedEmail(value: string): string {
  const address = normalizeEmail(unquote(value));
  const unquoted = unquote(address);
  return unquoted === address ? address : normalizeQuotedEmail(unquoted);
}

/** Stores hold what these give, so a change to any of them needs a new version of `cleaning`. */
export function normalizers(
  phones: PhoneNumbers,
  cleaning: IngestSettings['cleaning'],
): Record<TypeRule['normalize'], Normalizer> {
  if (cleaning === 1) {
    return {
      none: (value) => value,
      lowercase: (value) => value.toLowerCase(),
      email: normalizeEmail,
      phone: phones.normalize,
    };
  }
  return {
    none: (value) => lowerUuid(unquote(value)),
    lowercase: (value) => unquote(value.toLowerCase()),
    email: normalizeQuotedEmail,
    phone: (value) => lowerUuid(phones.normalize(unquote(value))),
  };
}
