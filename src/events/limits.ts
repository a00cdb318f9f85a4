export const MAX_IDENTIFIERS = 20;

/** In characters. An identifier past it rejects its event, and the text of an activity field is cut to it. */
export const MAX_VALUE_LENGTH = 1024;

/** Values in one event, counting repeats and placeholders. It bounds the cleaning that one record can ask for. */
export const MAX_RAW_VALUES = 1000;

/** More than `encodeEvent` can write for an event within the limits above. */
export const MAX_ENCODED_BYTES = 256 * 1024;

/** NUL, or half of a surrogate pair. Neither survives every store. */
export const UNSTORABLE = /[\0\p{Cs}]/u;

/** Counts characters, not UTF-16 code units. */
export function isLongerThan(text: string, characters: number): boolean {
  return text.length > characters && (text.length > 2 * characters || [...text].length > characters);
}
