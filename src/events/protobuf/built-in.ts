/** The types that a schema may import without a reference, and the plain values that they stand for. */
import protobuf from 'protobufjs';
import { decimalText, timestampText } from '../avro/scalars.js';
import { type JsonObject, listOf, objectOf } from '../json.js';
import type { Scope } from './declarations.js';
import { declaredInText, scopeOf } from './proto-text.js';
import { offsetInZone } from './zones.js';

const WRAPPERS = ['Double', 'Float', 'Int64', 'UInt64', 'Int32', 'UInt32', 'Bool', 'String', 'Bytes'];
const NANOS_A_SECOND = 10n ** 9n;

export function builtInFiles(): Scope[] {
  const standard = ['any', 'duration', 'field_mask', 'struct', 'timestamp', 'wrappers'].map((name) => {
    const root = protobuf.Root.fromJSON(protobuf.common.get(`google/protobuf/${name}.proto`)!);
    return scopeOf(root.define('google.protobuf'), 'google.protobuf');
  });
  return [
    ...standard,
    declaredInText(`syntax = "proto3"; package google.type;
      message Date { int32 year = 1; int32 month = 2; int32 day = 3; }
      message DateTime {
        int32 year = 1; int32 month = 2; int32 day = 3;
        int32 hours = 4; int32 minutes = 5; int32 seconds = 6; int32 nanos = 7;
        oneof time_offset { google.protobuf.Duration utc_offset = 8; TimeZone time_zone = 9; }
      }
      message TimeZone { string id = 1; string version = 2; }
      message Decimal { string value = 1; }
      message PhoneNumber {
        message ShortCode { string region_code = 1; string number = 2; }
        oneof kind { string e164_number = 1; ShortCode short_code = 2; }
        string extension = 3;
      }
      message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }`),
    declaredInText(`syntax = "proto3"; package confluent.type;
      message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }`),
  ];
}

/** Confluent's registry knows further types of these packages by itself. None of them identifies anybody. */
export function isOfBuiltInPackage(typeName: string): boolean {
  return /^\.?(google\.protobuf|google\.type|confluent)\./.test(typeName);
}

/** Their `value` is not text, so it is kept as bytes until it is read here. */
export const HOLDERS_OF_BYTES = new Set(['google.protobuf.Any', 'confluent.type.Decimal']);

function inNanos(whole: unknown, nanos: unknown): bigint {
  const exact = (part: unknown): bigint => BigInt((part as number | string | undefined) ?? 0);
  return exact(whole) * NANOS_A_SECOND + exact(nanos);
}

function withNinePlaces(nanos: bigint): string {
  const size = nanos < 0n ? -nanos : nanos;
  const fraction = `.${String(size % NANOS_A_SECOND).padStart(9, '0')}`.replace(/\.?0*$/, '');
  return `${nanos < 0n ? '-' : ''}${size / NANOS_A_SECOND}${fraction}`;
}

/** One that holds nothing is no time, since code that fills a message often leaves it so. */
function timestamp({ seconds, nanos }: JsonObject): string | null {
  const count = inNanos(seconds, nanos);
  return count === 0n ? null : timestampText(count, 9, 'Z');
}

function date({ year = 0, month = 0, day = 0 }: JsonObject): string | null {
  if (year === 0 && month === 0 && day === 0) return null;
  return [year, month, day].map((part, place) => String(part).padStart(place === 0 ? 4 : 2, '0')).join('-');
}

function twoDigits(part: unknown): string {
  return String(Number(part ?? 0)).padStart(2, '0');
}

function offsetText(seconds: number): string {
  const minutes = Math.round(Math.abs(seconds) / 60);
  return `${seconds < 0 ? '-' : '+'}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
}

/** Its parts are written as they came, so that an impossible time is refused as one. So is an unknown zone. */
function dateTime(parts: JsonObject): string | null {
  const day = date(parts);
  if (day === null) return null;
  const clock = [parts.hours, parts.minutes, parts.seconds].map(twoDigits).join(':');
  const local = `${day}T${clock}.${String(Number(parts.nanos ?? 0)).padStart(9, '0')}`;
  if (typeof parts.utc_offset === 'string') return local + offsetText(parseFloat(parts.utc_offset));
  const zone = objectOf(parts.time_zone).id;
  if (typeof zone !== 'string') return local;
  const offset = offsetInZone(zone, Date.parse(`${local}Z`));
  return offset === undefined ? `${local} in ${zone}` : local + offsetText(offset);
}

function phoneNumber({ e164_number: number, short_code: short, extension }: JsonObject): unknown {
  if (!number) return objectOf(short).number ?? null;
  return extension ? `${number as string};ext=${extension as string}` : number;
}

/** Without the zeros that end a fraction, as Avro's is. */
function decimalInText({ value }: JsonObject): string | null {
  if (typeof value !== 'string') return null;
  return /^[-+]?\d{1,1024}\.\d{0,1024}$/.test(value) ? value.replace(/\.?0*$/, '') : value;
}

function decimal({ value, scale = 0 }: JsonObject): string | null {
  return Buffer.isBuffer(value) ? decimalText(value, scale as number) : null;
}

function wrapped(name: string): (wrapper: JsonObject) => unknown {
  const zero = name === 'String' || name === 'Bytes' ? '' : 0;
  return ({ value }) => value ?? zero;
}

/** By full name. Each is given the message's fields. */
export const PLAIN_VALUES = new Map<string, (message: JsonObject) => unknown>([
  ['google.protobuf.Timestamp', timestamp],
  ['google.protobuf.Duration', ({ seconds, nanos }) => `${withNinePlaces(inNanos(seconds, nanos))}s`],
  ['google.protobuf.FieldMask', ({ paths }) => listOf(paths).join()],
  ['google.protobuf.Struct', ({ fields }) => objectOf(fields)],
  ['google.protobuf.ListValue', ({ values }) => listOf(values)],
  ['google.protobuf.Value', (kind) => ('nullValue' in kind ? null : (Object.values(kind)[0] ?? null))],
  ...WRAPPERS.map((name) => [`google.protobuf.${name}Value`, wrapped(name)] as const),
  ['google.type.Date', date],
  ['google.type.DateTime', dateTime],
  ['google.type.Decimal', decimalInText],
  ['google.type.PhoneNumber', phoneNumber],
  ['google.type.Money', ({ units, nanos }) => withNinePlaces(inNanos(units, nanos))],
  ['confluent.type.Decimal', decimal],
]);
