/** What a type stands for: by the specification's `logicalType`, or by the name that Kafka Connect gives it. */
import { objectOf } from '../json.js';
import { Cursor } from './cursor.js';
import { dateText, decimalText, durationText, timeOfDayText, timestampText, uuidText } from './scalars.js';
import type { AvroType } from './schema.js';

type ReadText = (cursor: Cursor) => string;

/** Null where it is no valid meaning for that type. The specification then has it ignored. */
type LogicalType = (type: AvroType) => ReadText | null;

const onInteger =
  (read: ReadText): LogicalType =>
  ({ kind }) =>
    kind === 'int' || kind === 'long' ? read : null;

const onFixed =
  (size: number, textOf: (bytes: Buffer) => string): LogicalType =>
  (type) =>
    type.kind === 'fixed' && type.size === size ? (cursor) => textOf(cursor.bytes(size)) : null;

const date = onInteger((cursor) => dateText(Number(cursor.long())));
const timeOfDay = (places: number): LogicalType =>
  onInteger((cursor) => timeOfDayText(cursor.long(), places));
const timestamp = (places: number, zone: 'Z' | ''): LogicalType =>
  onInteger((cursor) => timestampText(cursor.long(), places, zone));

const decimal: LogicalType = (type) => {
  const { attributes } = type;
  const scale = Number(attributes.scale ?? objectOf(attributes['connect.parameters']).scale ?? 0);
  if (!Number.isInteger(scale) || (type.kind !== 'bytes' && type.kind !== 'fixed')) return null;
  const size = type.kind === 'fixed' ? type.size : undefined;
  return (cursor) => decimalText(cursor.bytes(size), scale);
};

/** Its bytes hold the unscaled bytes and then the scale, as Java's library writes it. */
const bigDecimal: LogicalType = ({ kind }) => {
  if (kind !== 'bytes') return null;
  return (cursor) => {
    const inner = new Cursor(cursor.bytes());
    return decimalText(inner.bytes(), inner.int());
  };
};

const variableScaleDecimal: LogicalType = (type) => {
  if (type.kind !== 'record' || type.fields.map((field) => field.type.kind).join() !== 'int,bytes')
    return null;
  return (cursor) => {
    const scale = cursor.int();
    return decimalText(cursor.bytes(), scale);
  };
};

const LOGICAL_TYPES = new Map<unknown, LogicalType>([
  ['decimal', decimal],
  ['big-decimal', bigDecimal],
  ['uuid', onFixed(16, uuidText)],
  ['duration', onFixed(12, durationText)],
  ['date', date],
  ['time-millis', timeOfDay(3)],
  ['time-micros', timeOfDay(6)],
  ['timestamp-millis', timestamp(3, 'Z')],
  ['timestamp-micros', timestamp(6, 'Z')],
  ['timestamp-nanos', timestamp(9, 'Z')],
  ['local-timestamp-millis', timestamp(3, '')],
  ['local-timestamp-micros', timestamp(6, '')],
  ['local-timestamp-nanos', timestamp(9, '')],
]);

/** Debezium's other times, such as `ZonedTimestamp`, are ISO 8601 already. */
const CONNECT_NAMES = new Map<unknown, LogicalType>([
  ['org.apache.kafka.connect.data.Decimal', decimal],
  ['org.apache.kafka.connect.data.Date', date],
  ['org.apache.kafka.connect.data.Time', timeOfDay(3)],
  ['org.apache.kafka.connect.data.Timestamp', timestamp(3, 'Z')],
  ['io.debezium.data.VariableScaleDecimal', variableScaleDecimal],
  ['io.debezium.time.Date', date],
  ['io.debezium.time.Time', timeOfDay(3)],
  ['io.debezium.time.MicroTime', timeOfDay(6)],
  ['io.debezium.time.NanoTime', timeOfDay(9)],
  ['io.debezium.time.Timestamp', timestamp(3, '')],
  ['io.debezium.time.MicroTimestamp', timestamp(6, '')],
  ['io.debezium.time.NanoTimestamp', timestamp(9, '')],
]);

/** Null for a type that stands only for itself. */
export function logicalReader(type: AvroType): ReadText | null {
  const { logicalType, 'connect.name': connectName } = type.attributes;
  return LOGICAL_TYPES.get(logicalType)?.(type) ?? CONNECT_NAMES.get(connectName)?.(type) ?? null;
}

/** Kafka Connect writes a map as an array of these, unless its keys are strings that can't be null. */
export function isMapEntry(type: AvroType): boolean {
  if (type.kind !== 'record' || type.fields.map(({ name }) => name).join() !== 'key,value') return false;
  return (
    type.fullName === 'io.confluent.connect.avro.MapEntry' ||
    type.attributes['connect.internal.type'] === 'MapEntry'
  );
}
