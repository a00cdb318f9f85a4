/**
 * Reads a message by its type. The library's own decoders are generated as code from the schema, and neither bound
 * what a record unfolds to nor give JSON.
 */
import protobuf, { type Reader } from 'protobufjs';
import { BrokenMessage } from './broken-message.js';
import { fromBytes } from '../avro/scalars.js';
import { isObject, type JsonObject } from '../json.js';
import { PLAIN_VALUES } from './built-in.js';
import { readBytes, WIRE } from './scalars.js';
import { type Field, isMessage, type Message, type ProtobufSchema } from './schema.js';

/** As in Google's own libraries. */
const MAX_DEPTH = 100;

/** For each field in the bytes, its scalars, or the bytes of its messages. */
type Occurrences = Map<Field, unknown[]>;

/** Good for one record. */
export class MessageReader {
  private size = 0;

  constructor(
    private readonly schema: ProtobufSchema,
    private readonly maxBytes: number,
  ) {}

  /** The message as a value that JSON can carry. Throws for broken bytes. */
  read(type: Message, bytes: Buffer, depth = 0): unknown {
    if (depth > MAX_DEPTH)
      throw new BrokenMessage(`it is nested over ${MAX_DEPTH} messages deep`, 'too_deep');
    const found = occurrencesIn(type, bytes);
    const plainValueOf = PLAIN_VALUES.get(type.fullName);
    const entries: [string, unknown][] = [];
    for (const field of type.defaulted) if (!found.has(field)) found.set(field, []);
    for (const field of depth === 0 ? type.fields.values() : found.keys()) {
      let value = this.valueOf(field, found.get(field), depth);
      if (value === undefined) value = field.unset;
      // So that a flat record has the same columns whichever are set, as a table's row does.
      if (depth === 0 && !plainValueOf && !isMessage(field.type)) value ??= null;
      this.charge(
        value === undefined
          ? 0
          : field.name.length + (typeof field.unset === 'string' ? field.unset.length : 0),
      );
      if (value !== undefined) entries.push([field.name, value]);
    }
    const message: JsonObject = Object.fromEntries(entries);
    if (type.fullName === 'google.protobuf.Any') return this.unpacked(message, depth);
    return plainValueOf ? plainValueOf(message) : message;
  }

  private valueOf({ type, isRepeated, hasPresence }: Field, values: unknown[] = [], depth: number): unknown {
    if (!isMessage(type)) {
      for (const value of values) if (typeof value === 'string') this.charge(value.length);
      if (isRepeated) return values.length > 0 ? values : undefined;
      const value = values.at(-1);
      // Some encoders write a default where others leave it out, and it means the same.
      const isDefault = value === undefined || value === 0 || value === '' || value === null;
      return isDefault && !hasPresence ? type.unset : value;
    }
    const parts = values as Buffer[];
    const read = (bytes: Buffer): unknown => this.read(type, bytes, depth + 1);
    if (type.isMapEntry) {
      const pairs = parts.map(read) as { key?: string | number | boolean; value?: unknown }[];
      return Object.fromEntries(pairs.map(({ key = '', value = null }) => [String(key), value]));
    }
    if (parts.length === 0) return undefined;
    // A single message that comes in several parts is their merger, which is what their bytes say when joined.
    return isRepeated ? parts.map(read) : read(parts.length === 1 ? parts[0]! : Buffer.concat(parts));
  }

  /** As Protobuf's JSON has it, where the schema knows the type. */
  private unpacked({ type_url: url = '', value }: JsonObject, depth: number): JsonObject {
    const bytes = Buffer.isBuffer(value) ? value : Buffer.alloc(0);
    const type = this.schema.messageNamed((url as string).split('/').at(-1)!);
    const content = type ? this.read(type, bytes, depth + 1) : fromBytes(bytes);
    const hasFields = type && !PLAIN_VALUES.has(type.fullName) && isObject(content);
    return { '@type': url, ...(hasFields ? content : { value: content }) };
  }

  /** Names and defaults are in the schema, so a few bytes can stand for much JSON. */
  private charge(size: number): void {
    if ((this.size += size) <= this.maxBytes) return;
    throw new BrokenMessage(
      `as JSON it is over ${this.maxBytes} bytes (ingest.maxRecordBytes)`,
      'record_too_large',
    );
  }
}

function occurrencesIn({ fields }: Message, bytes: Buffer): Occurrences {
  const found: Occurrences = new Map();
  const reader = protobuf.Reader.create(bytes);
  while (reader.pos < reader.len) {
    const tagStart = reader.pos;
    const tag = reader.tag();
    const [number, wireType] = [tag >>> 3, tag & 7];
    if (number === 0) throw new BrokenMessage('a field has the number 0');
    const field = fields.get(number);
    if (!field) {
      reader.skipType(wireType, 0, number);
      continue;
    }
    let values = found.get(field);
    if (!values) {
      // Of a oneof's fields, the last in the bytes counts.
      if (field.oneof !== undefined)
        for (const other of found.keys()) if (other.oneof === field.oneof) found.delete(other);
      found.set(field, (values = []));
    }
    if (!readField(reader, field, wireType, reader.pos - tagStart, values))
      throw new BrokenMessage(`field ${number} is of another type than in the schema`);
  }
  return found;
}

/** False if the field can't have this wire type. */
function readField(
  reader: Reader,
  { type, isRepeated }: Field,
  wireType: number,
  tagBytes: number,
  values: unknown[],
): boolean {
  if (isMessage(type) && wireType === WIRE.group) {
    const start = reader.pos;
    reader.skipType(wireType);
    values.push(reader.buf.subarray(start, reader.pos - tagBytes));
  } else if (isMessage(type)) {
    if (wireType !== WIRE.sized) return false;
    values.push(readBytes(reader));
  } else if (wireType === type.wireType) {
    values.push(type.read(reader));
  } else {
    if (!isRepeated || wireType !== WIRE.sized) return false;
    const packed = protobuf.Reader.create(readBytes(reader));
    while (packed.pos < packed.len) values.push(type.read(packed));
  }
  return true;
}
