export const HEX_HASH = /^[0-9a-f]{32,128}$/i;
/** SHA-256 in Base64, where letter case matters. */
export const BASE64_HASH = /^[A-Za-z0-9+/_-]{43}=$/;

/** Long, with no spaces, and with letters among digits or Base64's padding. No word or number looks so. */
const TOKEN = /^(?=.*[a-z])(?=.*[\d=])[\w+/=$.:-]{16,}$/i;
const UNPADDED_BASE64_HASH = /^[\w+/-]{43}$/;

/** Whether a value looks like a hash or a vault's token, which may stand for an email or a phone number. */
export function isOpaque(value: string): boolean {
  return TOKEN.test(value) || HEX_HASH.test(value) || UNPADDED_BASE64_HASH.test(value);
}
