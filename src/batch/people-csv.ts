import type { KeyOf } from '../identity/keys.js';
import { csvCell, csvLine } from '../support/csv.js';
import type { People } from './batch-graph.js';
import { viewOf } from './dictionary.js';

const ROWS_PER_CHUNK = 4096;

/** The bytes that call for quotes in CSV. An identifier starts with its type, so never with a formula. */
const SPECIAL = Uint8Array.from({ length: 256 }, (_, byte) => {
  const text = `a${String.fromCharCode(byte)}`;
  return csvCell(text) === text ? 0 : 1;
});

/** `identifier,person_id`, in chunks. An ordinary identifier is copied as bytes, and never becomes a string. */
export function* peopleCsv(people: People, keyOf: KeyOf): Generator<Buffer> {
  yield Buffer.from(csvLine(['identifier', 'person_id']));
  const { starts, members } = people;
  let first = 0;
  let end = 0;
  for (let from = 0; from < members.length; from += ROWS_PER_CHUNK) {
    const to = Math.min(from + ROWS_PER_CHUNK, members.length);
    while (starts[first + 1]! <= from) first++;
    while (starts[end]! < to) end++;
    yield rowsOf(people, { from, to, first, end }, keyOf);
  }
}

/** The members from `from` up to `to`, who belong to the people from `first` up to `end`. */
interface Stretch {
  from: number;
  to: number;
  first: number;
  end: number;
}

function rowsOf(
  { identifiers, starts, members }: People,
  { from, to, first, end }: Stretch,
  keyOf: KeyOf,
): Buffer {
  const { bytes, offsets } = identifiers;
  let endings = '';
  for (let person = first; person < end; person++)
    endings += `,${keyOf(identifiers.text(members[starts[person]!]!))}\n`;
  const endingBytes = endings.length / (end - first);
  const ending = viewOf(Buffer.from(`${endings}    `, 'latin1'));

  // Room for quotes. This short loop also fetches the identifiers, many at a time, for the long one below.
  let room = 4;
  for (const id of members.subarray(from, to)) {
    room += 2 * (offsets[id + 1]! - offsets[id]!) + 2 + SPECIAL[bytes[offsets[id]!]!]! + endingBytes;
  }
  const chunk = Buffer.allocUnsafeSlow(room);
  const view = viewOf(chunk);
  let length = 0;
  for (let member = from, person = first; member < to; member++) {
    if (member === starts[person + 1]) person++;
    const id = members[member]!;
    const rowStart = length;
    let special = 0;
    for (let at = offsets[id]!, stop = offsets[id + 1]!; at < stop; at++) {
      const byte = bytes[at]!;
      chunk[length++] = byte;
      special |= SPECIAL[byte]!;
    }
    if (special) length = rowStart + chunk.write(csvCell(identifiers.text(id)), rowStart);
    // Four bytes at a time: what is copied past the line feed is written over, or cut off.
    const own = (person - first) * endingBytes;
    for (let at = 0; at < endingBytes; at += 4)
      view.setInt32(length + at, ending.getInt32(own + at, true), true);
    length += endingBytes;
  }
  return chunk.subarray(0, length);
}
