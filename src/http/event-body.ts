import { CHUNK_BYTES, isSpace, type Piece, splitAll } from '../events/piece.js';
import { ArraySplitter } from '../events/split-array.js';
import { splitJsonBody } from '../events/split-body.js';
import { LineSplitter } from '../events/split-lines.js';
import { UserError } from '../support/errors.js';

interface EventBody {
  pieces: Iterable<Piece>;
  /** The body is one JSON document and no list, so a syntax error in it is the request's. */
  isDocument: boolean;
}

const LINE_TYPES = /ndjson|jsonl|json-lines|tab-separated-values/;
const SNIFFED_BYTES = 4096;

/** Checked before any element is taken, so that a request that is refused has changed nothing. */
function isWholeArray(body: Buffer, maxRecordBytes: number): boolean {
  const splitter = new ArraySplitter(maxRecordBytes);
  for (let at = 0; at < body.length; at += CHUNK_BYTES) splitter.push(body.subarray(at, at + CHUNK_BYTES));
  return !splitter.isBroken;
}

function startsWithWholeRecord(body: Buffer, maxRecordBytes: number): boolean {
  const [first, second] = splitAll(body, new LineSplitter(maxRecordBytes));
  if (!first || !second) return false;
  try {
    JSON.parse(first.bytes.toString().trim());
    return true;
  } catch {
    return false;
  }
}

/** The records of a request. Where the content type doesn't say lines, the body's own shape decides. */
export function splitEventBody(
  body: Buffer,
  mediaType: string,
  isTsv: boolean,
  maxRecordBytes: number,
): EventBody {
  const start = body.toString('utf8', 0, SNIFFED_BYTES).trimStart()[0];
  const saysLines = isTsv || LINE_TYPES.test(mediaType);
  if (!saysLines && body.every(isSpace)) throw new UserError('invalid_json', 'The body is empty.');

  if (!saysLines && start === '[') {
    if (!isWholeArray(body, maxRecordBytes)) {
      throw new UserError('invalid_json', 'The JSON array is cut short, or there is text after it.');
    }
    return { pieces: splitAll(body, new ArraySplitter(maxRecordBytes)), isDocument: false };
  }
  const hasTabbedText = start !== '{' && body.subarray(0, SNIFFED_BYTES).includes('\t');
  if (saysLines || hasTabbedText || startsWithWholeRecord(body, maxRecordBytes)) {
    return { pieces: splitAll(body, new LineSplitter(maxRecordBytes)), isDocument: false };
  }
  // What fits in a record is read as one first, as it is in a file or a topic. Only a batch may be larger.
  const pieces =
    body.length <= maxRecordBytes ? [{ bytes: body, line: 1 }] : splitJsonBody(body, maxRecordBytes);
  return { pieces, isDocument: true };
}
