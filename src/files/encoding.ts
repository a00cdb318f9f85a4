import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { UserError } from '../support/errors.js';

/** UTF-32LE comes before UTF-16LE, whose mark it starts with. */
const BYTE_ORDER_MARKS: [encoding: string, mark: Buffer][] = [
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-32le', Buffer.from([0xff, 0xfe, 0, 0])],
  ['utf-32be', Buffer.from([0, 0, 0xfe, 0xff])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])],
];

/** The encoding that the first bytes prove: by a byte-order mark, or by the zero halves of UTF-16. */
export function markedEncoding(head: Buffer): string | null {
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => head.subarray(0, mark.length).equals(mark));
  if (marked) return marked[0];

  const pairs = Math.min(head.length >> 1, 512);
  let lowZeros = 0;
  let highZeros = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (head[2 * pair] === 0) lowZeros++;
    if (head[2 * pair + 1] === 0) highZeros++;
  }
  if (highZeros > pairs / 2 && lowZeros < pairs / 10) return 'utf-16le';
  if (lowZeros > pairs / 2 && highZeros < pairs / 10) return 'utf-16be';
  return null;
}

export function checkEncoding(name: string): string {
  if (iconv.encodingExists(name)) return /^utf-?8$/i.test(name) ? 'utf-8' : name;
  throw new UserError(
    'unknown_encoding',
    `"${String(name)}" is not an encoding. Try utf-8, utf-16le, windows-1252, windows-1251, macintosh or shift_jis.`,
  );
}

/** Accented Latin letters, and the signs that word processors type. */
const WESTERN = /^[À-ÖØ-öø-ÿ€£¥©®°´«»¿¡ºª§‘’“”–—…•™\u00a0]{1,3}$/;

/**
 * What unmarked bytes are: UTF-8, perhaps damaged in places; Windows-1252, where that spells Western text; or null
 * for another code page, which can't be told from the bytes.
 */
export function unmarkedEncoding(bytes: Buffer): 'utf-8' | 'windows-1252' | null {
  if (isAscii(bytes) || isUtf8(bytes)) return 'utf-8';
  const runs = (bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? []).map((run) =>
    Buffer.from(run, 'latin1'),
  );
  if (runs.filter((run) => isUtf8(run)).length * 2 >= runs.length) return 'utf-8';
  return runs.every((run) => WESTERN.test(iconv.decode(run, 'windows-1252'))) ? 'windows-1252' : null;
}

/**
 * The text of a small file as somebody saved it, without its byte-order mark. Throws a `UserError` where it would
 * have to guess, since the caller may have no way to say that it did.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const name = markedEncoding(buffer) ?? checkEncoding(encoding ?? 'utf-8');
  const text = iconv.decode(buffer, name);
  const damaged = name === 'utf-8' && isUtf8(buffer) ? -1 : text.indexOf('\ufffd');
  const at = text.includes('\0') ? text.indexOf('\0') : damaged;
  if (at < 0) return text;
  const line = text.slice(0, at).split(/\r\n|\r|\n/).length;
  throw new UserError(
    'invalid_encoding',
    `Line ${line} is not ${name.toUpperCase()} text. Save the file as plain text in UTF-8 ("CSV UTF-8" in Excel).`,
  );
}
