import type { KeyOf } from '../identity/keys.js';
import { csvCell, csvLine } from '../support/csv.js';
import type { People } from './batch-graph.js';
import { viewOf } from './dictionary.js';

const CHUNK_BYTES = 1024 * 1024;
/** Above the longest row: a value of 1,024 four-byte characters, with its type, partner and person. */
const ROW_BYTES = 16 * 1024;

/** The bytes that may need quotes or a guard in CSV. An identifier starts with its type, so never with a formula. */
const SPECIAL = Uint8Array.from({ length: 256 }, (_, byte) => {
  const text = `a${String.fromCharCode(byte)}`;
  return csvCell(text) === text ? 0 : 1;
});

/** `identifier,person_id`, in chunks. An ordinary identifier is copied as bytes, and never becomes a string. */
export function* peopleCsv({ count, identifiers, starts, members }: People, keyOf: KeyOf): Generator<Buffer> {
  const { bytes, offsets } = identifiers;
  const ending = Buffer.allocUnsafeSlow(256);
  const endingView = viewOf(ending);
  let chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let view = viewOf(chunk);
  let length = chunk.write(csvLine(['identifier', 'person_id']));

  for (let person = 0; person < count; person++) {
    const endingLength = ending.write(`,${keyOf(identifiers.text(members[starts[person]!]!))}\n`, 'latin1');
    for (let member = starts[person]!; member < starts[person + 1]!; member++) {
      const id = members[member]!;
      const rowStart = length;
      let special = 0;
      for (let at = offsets[id]!, end = offsets[id + 1]!; at < end; at++) {
        special |= SPECIAL[(chunk[length++] = bytes[at]!)]!;
      }
      if (special) length = rowStart + chunk.write(csvCell(identifiers.text(id)), rowStart);
      for (let at = 0; at < endingLength; at += 4)
        view.setInt32(length + at, endingView.getInt32(at, true), true);
      length += endingLength;

      if (length < CHUNK_BYTES - ROW_BYTES) continue;
      yield chunk.subarray(0, length);
      chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
      view = viewOf(chunk);
      length = 0;
    }
  }
  yield chunk.subarray(0, length);
}
