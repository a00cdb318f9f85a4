/** Neo4j's property values as JSON, with their types. */
import neo4j from 'neo4j-driver';

/** JSON has one kind of number. A plain one is a Float here. */
type Value = string | number | boolean | Value[] | { integer: string } | { utcDateTime: number[] };

export type Properties = Record<string, Value>;

export function encode(properties: object): Properties {
  const entries = Object.entries(properties).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([name, value]) => [name, encodeValue(value)]));
}

export function decode(properties: Properties): Record<string, unknown> {
  return Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, decodeValue(value)]));
}

function encodeValue(value: unknown): Value {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'bigint') return { integer: String(value) };
  if (Array.isArray(value)) return value.map(encodeValue);
  if (neo4j.isDateTime(value) && Number(value.timeZoneOffsetSeconds) === 0) {
    const { year, month, day, hour, minute, second, nanosecond } = value;
    return { utcDateTime: [year, month, day, hour, minute, second, nanosecond].map(Number) };
  }
  throw new Error(`A property of this type can't be recorded yet: ${String(value)}`);
}

function decodeValue(value: Value): unknown {
  if (Array.isArray(value)) return value.map(decodeValue);
  if (typeof value !== 'object') return value;
  if ('integer' in value) return BigInt(value.integer);
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, nanosecond = 0] = value.utcDateTime;
  return new neo4j.types.DateTime(year, month, day, hour, minute, second, nanosecond, 0);
}
