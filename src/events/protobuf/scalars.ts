import { isUtf8 } from 'node:buffer';
import type { Long, Reader } from 'protobufjs';
import { BrokenMessage } from './broken-message.js';
import { fromBytes, fromDouble, fromFloat } from '../avro/scalars.js';

export const WIRE = { varint: 0, fixed64: 1, sized: 2, group: 3, fixed32: 5 } as const;

export interface Scalar {
  wireType: number;
  /** Gives it as JSON can carry it, and as Avro's like is given. */
  read(reader: Reader): unknown;
  /** What a field stands for that is not in the bytes and has no presence. Undefined is no value. */
  unset?: unknown;
  /** An enum's value, by the name that it is declared with. */
  named?(name: string): unknown;
}

/** One past 2^53 is text. */
function fromLong({ low, high, unsigned }: Long): number | string {
  const number = (unsigned ? high >>> 0 : high) * 2 ** 32 + (low >>> 0);
  if (Number.isSafeInteger(number)) return number;
  return String((BigInt(unsigned ? high >>> 0 : high) << 32n) + BigInt(low >>> 0));
}

/** The reader was given a Buffer, so its parts are too. */
export function readBytes(reader: Reader): Buffer {
  return reader.bytes() as Buffer;
}

function readString(reader: Reader): string {
  const bytes = readBytes(reader);
  const text = bytes.toString();
  if (text.includes('\uFFFD') && !isUtf8(bytes))
    throw new BrokenMessage('a string is not valid UTF-8', 'invalid_encoding');
  return text;
}

export const RAW_BYTES: Scalar = { wireType: WIRE.sized, read: readBytes };

export const SCALARS = new Map<string, Scalar>([
  ['string', { wireType: WIRE.sized, read: readString }],
  ['bytes', { wireType: WIRE.sized, read: (reader) => fromBytes(readBytes(reader)) }],
  // A flag that is off may be a refusal of tracking.
  ['bool', { wireType: WIRE.varint, read: (reader) => reader.bool(), unset: false }],
  ['double', { wireType: WIRE.fixed64, read: (reader) => fromDouble(reader.double()) }],
  ['float', { wireType: WIRE.fixed32, read: (reader) => fromFloat(reader.float()) }],
  ['int32', { wireType: WIRE.varint, read: (reader) => reader.int32() }],
  ['uint32', { wireType: WIRE.varint, read: (reader) => reader.uint32() }],
  ['sint32', { wireType: WIRE.varint, read: (reader) => reader.sint32() }],
  ['fixed32', { wireType: WIRE.fixed32, read: (reader) => reader.fixed32() }],
  ['sfixed32', { wireType: WIRE.fixed32, read: (reader) => reader.sfixed32() }],
  ['int64', { wireType: WIRE.varint, read: (reader) => fromLong(reader.int64()) }],
  ['uint64', { wireType: WIRE.varint, read: (reader) => fromLong(reader.uint64()) }],
  ['sint64', { wireType: WIRE.varint, read: (reader) => fromLong(reader.sint64()) }],
  ['fixed64', { wireType: WIRE.fixed64, read: (reader) => fromLong(reader.fixed64()) }],
  ['sfixed64', { wireType: WIRE.fixed64, read: (reader) => fromLong(reader.sfixed64()) }],
]);

/** How an enum's zero says that nothing was chosen. */
const NOTHING_CHOSEN = /(^|_)(unspecified|unknown|unset|undefined|invalid|none|default)(_|$)/i;

/** An enum's value is its name, without the enum's own before it: `ACTION_CLICK` in `Action` is `CLICK`. */
export function enumScalar(name: string, values: readonly [name: string, number: number][]): Scalar {
  const prefix = `${name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toUpperCase()}_`;
  const cut = values.every(([value]) => value.startsWith(prefix)) ? prefix.length : 0;
  const names = new Map<number, string | null>();
  // Of several names for a number, the first counts.
  for (const [value, number] of values.toReversed())
    names.set(number, number === 0 && NOTHING_CHOSEN.test(value.slice(cut)) ? null : value.slice(cut));
  return {
    wireType: WIRE.varint,
    read(reader) {
      const number = reader.int32();
      return names.has(number) ? names.get(number) : number;
    },
    unset: names.get(0) ?? undefined,
    named: (wanted) => names.get(values.find(([value]) => value === wanted)?.[1] ?? NaN),
  };
}
