import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { UserError } from '../../support/errors.js';

const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

/** UTF-32LE comes before UTF-16LE, whose mark it starts with. */
const BYTE_ORDER_MARKS: [encoding: string, mark: Buffer][] = [
  ['utf-8', UTF8_MARK],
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

/** The same text in UTF-8, with no byte-order mark. UTF-8 passes unchecked: each record is judged by itself. */
export async function* toUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  if (encoding === 'utf-8') {
    let first = true;
    for await (const chunk of chunks) {
      yield first && chunk.subarray(0, 3).equals(UTF8_MARK) ? chunk.subarray(3) : chunk;
      first = false;
    }
    return;
  }
  const decoder = iconv.getDecoder(encoding);
  let held = '';
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk);
    // Half of a surrogate pair can't be encoded alone.
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - held.length));
  }
  yield Buffer.from(held + (decoder.end() ?? ''));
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
  throw notText(text.slice(0, at).split(/\r\n|\r|\n/).length, name);
}

export function notText(line: number, encoding: string): UserError {
  return new UserError(
    'invalid_encoding',
    `Line ${line} is not ${encoding.toUpperCase()} text. Save the file as plain text in UTF-8 ("CSV UTF-8" in Excel).`,
  );
}
