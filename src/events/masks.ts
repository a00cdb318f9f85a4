/** A value with a part hidden, as on a receipt, is the same for many people. */

const MASKED_ADDRESS = /[*•●∗＊…]|##|\.\.\.@|^x{3,}@/;

/** One star may start a dialling code or an extension. */
const STARS = /[*•●∗＊].*[*•●∗＊]|…/;
/** Among other letters these may be part of a token. */
const OTHER_MASKS = /^[^a-wyz]*(?:xx|##|__|\?\?)[^a-wyz]*$/i;

/** `address` is in lower case. */
export function isMaskedEmail(address: string): boolean {
  return MASKED_ADDRESS.test(address);
}

export function isMaskedPhone(text: string): boolean {
  return STARS.test(text) || OTHER_MASKS.test(text);
}
