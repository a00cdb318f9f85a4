/** How a record names its schema, as Confluent's serializers write it. */
import { uuidText } from '../../../events/avro/scalars.js';
import { Problem } from '../../../events/outcome.js';
import { BrokenMessage } from '../../../events/protobuf/broken-message.js';
import type { KafkaRecord } from '../records.js';

/** Holds what would otherwise stand before the data, and outranks that. */
export const SCHEMA_ID_HEADER = '__value_schema_id';

/** A GUID and the message indexes of any real schema fit many times over. */
export const MAX_HEADER_BYTES = 256;

/** A number, or from Confluent Platform 8 on, a GUID. */
export type SchemaId = number | string;

export interface Frame {
  id: SchemaId;
  /** What follows the ID in the header, if the ID was there. */
  restOfHeader?: Buffer;
  data: Buffer;
}

/** The first byte says which kind of ID follows. No text starts with either. */
const NUMBER = { version: 0, end: 5 };
const GUID = { version: 1, end: 17 };

const BROKEN_HEADER = new Problem('invalid_record', `The header ${SCHEMA_ID_HEADER} holds no schema ID.`);

/** Null for a record that names no schema. */
export function frameOf({ value, headers }: Pick<KafkaRecord, 'value' | 'headers'>): Frame | Problem | null {
  if (!value?.length) return null;
  const header = headers[SCHEMA_ID_HEADER];
  if (!header) return afterId(value);
  const frame = header.length <= MAX_HEADER_BYTES && afterId(header);
  return frame ? { id: frame.id, restOfHeader: frame.data, data: value } : BROKEN_HEADER;
}

function afterId(bytes: Buffer): Frame | null {
  if (bytes[0] === NUMBER.version && bytes.length >= NUMBER.end)
    return { id: bytes.readUInt32BE(1), data: bytes.subarray(NUMBER.end) };
  if (bytes[0] !== GUID.version || bytes.length < GUID.end) return null;
  return { id: uuidText(bytes.subarray(1, GUID.end)), data: bytes.subarray(GUID.end) };
}

/**
 * Which of a Protobuf schema's messages the data is: its place in the file, then in that message, and so on.
 * They are written as a count and the places, in zigzag varints. A count of 0 stands for the first message.
 */
export function messageIn({ restOfHeader, data }: Frame): { indexes: number[]; message: Buffer } {
  const bytes = restOfHeader ?? data;
  let at = 0;
  function next(): number {
    let zigzag = 0;
    for (let shift = 0; shift < 28 && at < Math.min(bytes.length, MAX_HEADER_BYTES); shift += 7) {
      const byte = bytes[at++]!;
      zigzag |= (byte & 0x7f) << shift;
      if (byte >= 0x80) continue;
      if (zigzag % 2 === 0) return zigzag / 2;
      break;
    }
    throw new BrokenMessage('its message indexes are broken');
  }
  const indexes: number[] = [];
  for (let left = next(); left > 0; left--) indexes.push(next());
  return { indexes: indexes.length > 0 ? indexes : [0], message: restOfHeader ? data : data.subarray(at) };
}
