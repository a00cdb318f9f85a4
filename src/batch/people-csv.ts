import type { KeyOf } from '../identity/keys.js';
import { dataViewOf } from '../identity/memory/dictionary.js';
import type { People } from '../identity/memory/memory-graph.js';
import { csvCell, csvLine } from '../support/csv.js';

const ROWS_PER_CHUNK = 2048;

/** By byte: 1 for the ASCII characters that call for no quotes. An identifier starts with its type, so never with a formula. */
const PLAIN = Uint8Array.from({ length: 256 }, (_, code) =>
  Number(code < 0x80 && csvCell(`a${String.fromCharCode(code)}`).length === 2),
);

/** The members from `from` up to `to`, who belong to the people from `first` up to `end`. */
interface Stretch {
  from: number;
  to: number;
  first: number;
  end: number;
}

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

function rowsOf(
  { identifiers, starts, members }: People,
  { from, to, first, end }: Stretch,
  keyOf: KeyOf,
): Buffer {
  // These short loops fetch the identifiers from memory many at a time, ahead of the long ones.
  const offsets = new Uint32Array(to - from);
  let identifierBytes = 0;
  for (let row = 0; row < offsets.length; row++) offsets[row] = identifiers.offsets[members[from + row]!]!;
  for (let row = 0; row < offsets.length; row++) identifierBytes += identifiers.lengthAt(offsets[row]!);

  const endings = [];
  for (let person = first; person < end; person++)
    endings.push(`,${keyOf(identifiers.text(members[starts[person]!]!))}\n`);
  const endingBytes = endings[0]!.length;
  const endingsView = dataViewOf(Buffer.from(`${endings.join('')}    `, 'latin1'));

  // Room for every byte to be a quote.
  const chunk = Buffer.allocUnsafeSlow(2 * identifierBytes + (to - from) * (endingBytes + 2) + 4);
  const view = dataViewOf(chunk);
  let length = 0;
  for (let member = from, person = first; member < to; member++) {
    if (member === starts[person + 1]) person++;
    const id = members[member]!;
    const offset = offsets[member - from]!;
    const size = identifiers.lengthAt(offset);
    length += isPlain(identifiers.bytes, offset, size)
      ? copy(identifiers.view, offset, size, view, length)
      : chunk.write(csvCell(identifiers.text(id)), length);
    length += copy(endingsView, (person - first) * endingBytes, endingBytes, view, length);
  }
  return chunk.subarray(0, length);
}

function isPlain(bytes: Buffer, from: number, length: number): boolean {
  let plain = 1;
  for (let at = from; at < from + length; at++) plain &= PLAIN[bytes[at]!]!;
  return plain === 1;
}

/** Four bytes at a time, so it may copy up to three too many. They are written over next, or cut off. */
function copy(source: DataView, from: number, length: number, target: DataView, to: number): number {
  for (let at = 0; at < length; at += 4) target.setInt32(to + at, source.getInt32(from + at, true), true);
  return length;
}
