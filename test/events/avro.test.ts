import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BrokenDatum } from '../../src/events/avro/cursor.js';
import { avroDecoder } from '../../src/events/avro/decoder.js';
import { EventReader } from '../../src/events/reader.js';
import { parseIngestSettings } from '../../src/events/settings.js';
import { parseRules, RuleBook } from '../../src/identity/rules.js';
import { datumOf, long, recordOf } from '../support/avro.js';
import { checkProperty } from '../support/property.js';

const decode = (schema: unknown, ...parts: (Buffer | number[])[]) =>
  avroDecoder(JSON.stringify(schema))(Buffer.concat(parts.map((part) => Buffer.from(part))));
const roundTrip = (schema: unknown, value: unknown) => decode(schema, datumOf(schema, value));
const text = (value: string) => datumOf('string', value);

const BIG_LONG = avsc.types.LongType.__with({
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint',
  compare: (one: bigint, other: bigint) => Number(one > other) - Number(one < other),
});
const bigLong = (value: bigint): Buffer => BIG_LONG.toBuffer(value);

function outcomeOf(schema: unknown, value: unknown) {
  const reader = new EventReader(new RuleBook(parseRules()), parseIngestSettings({}));
  return reader.read(JSON.stringify(roundTrip(schema, value)), {
    origin: 'a',
    fallbackTime: 1,
    now: Date.now(),
  });
}

/** A schema, a value as avsc takes it, and the JSON that it stands for. */
interface Sample {
  schema: unknown;
  written: unknown;
  json: unknown;
}

let names = 0;
const plain = (schema: string, values: fc.Arbitrary<unknown>) =>
  values.map((value): Sample => ({ schema, written: value, json: value }));
const { sample: samples } = fc.letrec<{ sample: Sample }>((tie) => ({
  sample: fc.oneof(
    { maxDepth: 4 },
    plain('int', fc.integer()),
    plain('null', fc.constant(null)),
    plain('boolean', fc.boolean()),
    plain('long', fc.integer({ min: -(2 ** 50), max: 2 ** 50 })),
    plain('double', fc.double({ min: -1e15, max: 1e15, noNaN: true })),
    plain('string', fc.string({ unit: 'binary' })),
    tie('sample').map(({ schema, written, json }) => ({
      schema: { type: 'array', items: schema },
      written: [written, written],
      json: [json, json],
    })),
    fc.tuple(tie('sample'), fc.string({ unit: 'binary' })).map(([{ schema, written, json }, key]) => ({
      schema: { type: 'map', values: schema },
      written: { [key]: written },
      json: { [key]: json },
    })),
    fc.array(fc.tuple(tie('sample'), fc.boolean()), { maxLength: 5 }).map((fields) => {
      const objectOf = (valueOf: (sample: Sample, isOptional: boolean) => unknown) =>
        Object.fromEntries(fields.map((field, place) => [`f${place}`, valueOf(...field)]));
      const typeOf = ({ schema }: Sample, isOptional: boolean) =>
        isOptional && schema !== 'null' ? ['null', schema] : schema;
      return {
        schema: recordOf(objectOf(typeOf), `R${++names}`),
        written: objectOf(({ written }) => written),
        json: objectOf(({ json }) => json),
      };
    }),
  ),
}));

describe('values', () => {
  test('any datum gives its JSON, and fails if it is cut short or goes on', () => {
    checkProperty(
      fc.property(samples, fc.nat(), ({ schema, written, json }, cut) => {
        const bytes = datumOf(schema, written);
        expect(decode(schema, bytes)).toStrictEqual(json);
        expect(() => decode(schema, bytes, [0])).toThrow('left over');
        if (bytes.length > 0)
          expect(() => decode(schema, bytes.subarray(0, cut % bytes.length))).toThrow('ends too soon');
      }),
      { numRuns: 300 },
    );
  });

  test('a long keeps every digit', () => {
    const edges = [2n ** 53n, 2n ** 53n - 1n, 2n ** 63n - 1n, 2n ** 27n].flatMap((edge) => [
      edge,
      -edge,
      -edge - 1n,
    ]);
    checkProperty(
      fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n), (bits, shift) => {
        const value = bits >> shift;
        expect(decode('long', bigLong(value))).toBe(
          Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`,
        );
      }),
      { numRuns: 500, examples: edges.map((edge): [bigint, bigint] => [edge, 0n]) },
    );
  });

  test('a timestamp is the same instant in every unit, whatever its size', () => {
    checkProperty(
      fc.property(fc.integer({ min: -9e12, max: 9e12 }), fc.integer({ min: 0, max: 3 }), (large, shrink) => {
        const millis = Math.trunc(large / 1000 ** shrink) + 0;
        for (const [unit, more] of Object.entries({ millis: '', micros: '999', nanos: '999999' })) {
          const count = BigInt(millis) * 10n ** BigInt(more.length) + BigInt(more);
          expect(decode({ type: 'long', logicalType: `timestamp-${unit}` }, bigLong(count))).toBe(
            new Date(millis).toISOString().replace('Z', `${more}Z`),
          );
        }
      }),
    );
  });

  const connect = (type: string, name: string) => ({ type, 'connect.name': name });
  const decimal = (scale: number) => ({ type: 'bytes', logicalType: 'decimal', precision: 38, scale });
  const bytes = (hex: string) => datumOf('bytes', Buffer.from(hex, 'hex'));

  test.each<[string, unknown, Buffer, unknown]>([
    ["Connect's date", connect('int', 'org.apache.kafka.connect.data.Date'), long(20455), '2026-01-02'],
    ["Connect's time", connect('int', 'org.apache.kafka.connect.data.Time'), long(3_723_004), '01:02:03.004'],
    [
      "Connect's timestamp",
      connect('long', 'org.apache.kafka.connect.data.Timestamp'),
      long(5),
      '1970-01-01T00:00:00.005Z',
    ],
    [
      "Connect's decimal",
      { ...connect('bytes', 'org.apache.kafka.connect.data.Decimal'), 'connect.parameters': { scale: '2' } },
      bytes('04e2'),
      '12.5',
    ],
    ["Debezium's time", connect('int', 'io.debezium.time.Time'), long(4), '00:00:00.004'],
    [
      "MySQL's time",
      connect('long', 'io.debezium.time.MicroTime'),
      long(-100 * 3600e6 - 1),
      '-100:00:00.000001',
    ],
    ["Debezium's nanoseconds", connect('long', 'io.debezium.time.NanoTime'), long(4), '00:00:00.000000004'],
    [
      "PostgreSQL's infinity",
      connect('long', 'io.debezium.time.MicroTimestamp'),
      bigLong(9223372036825200000n),
      'infinity',
    ],
    ['a whole decimal', decimal(2), bytes('2710'), '100'],
    ['a small decimal', decimal(4), bytes('ff'), '-0.0001'],
    ['a decimal of zero', decimal(2), bytes('00'), '0'],
    ['a negative scale', decimal(-2), bytes('0c'), '1200'],
    ['a vast scale', decimal(2e9), bytes('0c'), '12e-2000000000'],
    [
      'a duration',
      { type: 'fixed', name: 'D', size: 12, logicalType: 'duration' },
      Buffer.from('0100000002000000bc0b0000', 'hex'),
      'P1M2DT3.004S',
    ],
    ['an unknown logical type', { type: 'long', logicalType: 'constructor' }, long(7), 7],
    ['a logical type on the wrong type', { type: 'string', logicalType: 'date' }, text('soon'), 'soon'],
    ['bytes that are no text', 'bytes', bytes('c328'), 'c328'],
    ['bytes of a small number', { type: 'fixed', name: 'F', size: 2 }, Buffer.from([0, 65]), '0041'],
    ['a replacement character that was written', 'string', text('\ufffd'), '\ufffd'],
    ['one of two numbers in a union', ['int', 'long', 'double'], Buffer.concat([long(1), long(5)]), 5],
    [
      'an array in blocks with sizes',
      { type: 'array', items: 'int' },
      Buffer.concat([-2, 2, 7, 8, 1, 9, 0].map(long)),
      [7, 8, 9],
    ],
  ])('%s', (_, schema, datum, expected) => {
    expect(decode(schema, datum)).toEqual(expected);
  });

  test('a float that has lost digits is no identifier, and NaN is no confidence', () => {
    const user = (type: string, value: number) => outcomeOf(recordOf({ user: type }), { user: value });
    expect(user('double', 17)).toMatchObject({ event: { identifiers: ['user:17'] } });
    expect(user('float', 2 ** 24 - 1)).toMatchObject({ event: { identifiers: ['user:16777215'] } });
    expect(user('double', 2 ** 53 + 2)).toMatchObject({ code: 'rounded_number' });
    expect(user('float', 2 ** 24 + 1)).toMatchObject({ code: 'rounded_number' });
    expect(user('double', Infinity)).toMatchObject({ code: 'no_identifier' });
    const scored = recordOf({ user: 'string', confidence: 'float' });
    expect(outcomeOf(scored, { user: 'u', confidence: NaN })).toMatchObject({ code: 'invalid_confidence' });
  });
});

describe('schemas', () => {
  test('name the types of their references, and their own', () => {
    const id = { type: 'fixed', name: 'Id', size: 16, logicalType: 'uuid' };
    const who = recordOf({ id: 'Id' }, 'com.shop.Who');
    const schema = {
      ...recordOf({ a: 'Who', b: { type: 'com.shop.Who' }, next: ['null', 'Row'] }),
      namespace: 'com.shop',
    };
    const decoder = avroDecoder(
      JSON.stringify(schema),
      [id, who, id].map((each) => JSON.stringify(each)),
    );
    const ids = Buffer.alloc(32, 0xab);
    const one = { id: 'abababab-abab-abab-abab-abababababab' };
    expect(decoder(Buffer.concat([ids, long(1), ids, long(0)]))).toEqual({
      a: one,
      b: one,
      next: { a: one, b: one, next: null },
    });
    expect(() => avroDecoder(JSON.stringify(schema))).toThrow('"Who", which is not defined');
  });

  test.each([
    '__proto__',
    'constructor',
    'toString',
    'user-id',
    '1st',
    'zoë',
    'a = process.exit(); this.b',
    "'",
  ])('may have the name %s, which stays text', (name) => {
    const inner = { type: 'enum', name, namespace: '', symbols: [name] };
    const fields = [
      { name, type: { type: 'map', values: ['null', inner] } },
      { name: 'again', type: name },
    ];
    const schema = { type: 'record', name: 'Row', namespace: `${name}.public`, fields };
    const value = decode(schema, long(1), text(name), long(1), long(0), long(0), long(0));
    expect(JSON.stringify(value)).toBe(JSON.stringify({ [name]: { [name]: name }, again: name }));
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  });

  test('may have a default of the wrong type, since none is used', () => {
    const schema = {
      type: 'record',
      name: 'Row',
      fields: [{ name: 'a', type: ['string', 'null'], default: null }],
    };
    expect(decode(schema, long(0), text('x'))).toEqual({ a: 'x' });
  });

  const twice = { name: 'a', type: 'int' };
  test.each([
    '',
    'null',
    '7',
    '{}',
    '"constructor"',
    '{"type":"record","name":"R"}',
    '{"type":"record","fields":[]}',
    '{"type":"record","name":"R","fields":[null]}',
    '{"type":"record","name":"R","fields":[{"type":"int"}]}',
    JSON.stringify({ type: 'record', name: 'R', fields: [twice, twice] }),
    '{"type":"array"}',
    '{"type":"fixed","name":"F","size":-1}',
    '["int","int"]',
    '[["int"]]',
  ])('are refused if invalid: %s', (schema) => {
    expect(() => avroDecoder(schema)).toThrow(Error);
  });

  test('are refused if they nest without end', () => {
    const schema = `${'{"type":"array","items":'.repeat(50_000)}"int"${'}'.repeat(50_000)}`;
    expect(() => avroDecoder(schema)).toThrow('nested too deeply');
  });
});

describe('broken bytes', () => {
  const list = recordOf({ next: ['null', 'Row'] });
  /** Each level holds the one below twice. */
  const doubling = (levels: number): unknown =>
    recordOf(levels === 0 ? { a: 'null' } : { a: doubling(levels - 1), b: `R${levels - 1}` }, `R${levels}`);
  const arrayOf = (items: unknown) => ({ type: 'array', items });
  const many = Buffer.concat([long(10_000), Buffer.alloc(10_001)]);

  test.each<[string, unknown, Buffer | number[], string]>([
    ['invalid UTF-8', 'string', [4, 0xc3, 0x28], 'invalid_encoding'],
    ['invalid UTF-8 in a key', { type: 'map', values: 'null' }, [2, 2, 0xff, 0], 'invalid_encoding'],
    ['a negative length', 'string', long(-1), 'invalid_record'],
    ['a boolean of 2', 'boolean', [2], 'invalid_record'],
    ['an int of 33 bits', 'int', long(2 ** 31), 'invalid_record'],
    ['a long of 65 bits', 'long', [...Buffer.alloc(9, 0xff), 2], 'invalid_record'],
    ['no such branch', ['null'], long(1), 'invalid_record'],
    ['no such symbol', { type: 'enum', name: 'E', symbols: ['a'] }, long(-1), 'invalid_record'],
    ['a billion numbers', arrayOf('int'), long(1e9), 'invalid_record'],
    ['a billion nulls', arrayOf('null'), [...long(1e9), 0], 'record_too_large'],
    ['a billion empty records', arrayOf(recordOf({})), [...long(1e9), 0], 'record_too_large'],
    ['a long name many times', arrayOf(recordOf({ ['a'.repeat(50_000)]: 'int' })), many, 'record_too_large'],
    [
      'a long symbol many times',
      arrayOf({ type: 'enum', name: 'E', symbols: ['a'.repeat(50_000)] }),
      many,
      'record_too_large',
    ],
    ['a schema that doubles forty times', doubling(40), [], 'record_too_large'],
    ['a record that is its own field', recordOf({ self: 'Row' }), [], 'too_deep'],
    ['a list of a million links', list, Buffer.alloc(1e6, 2), 'too_deep'],
  ])('%s', (_, schema, bytes, code) => {
    expect(() => decode(schema, bytes)).toThrow(expect.objectContaining({ code }));
  });

  test('leave the decoder fit for the next record', () => {
    const decoder = avroDecoder(JSON.stringify(list));
    expect(() => decoder(Buffer.alloc(5000, 2))).toThrow(BrokenDatum);
    expect(decoder(Buffer.from([2, 0]))).toEqual({ next: { next: null } });
  });

  test('give a value that JSON can carry, or an error that quotes none of them', () => {
    checkProperty(
      fc.property(samples, fc.nat(), fc.nat(255), ({ schema, written }, place, byte) => {
        const both = recordOf({ a: 'string', b: schema }, 'Both');
        const bytes = datumOf(both, { a: 'secret', b: written });
        bytes[place % bytes.length] = byte;
        let value: unknown;
        try {
          value = decode(both, bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(BrokenDatum);
          expect((error as Error).message).not.toMatch(/sec|ret/);
          return;
        }
        const markLost = (_: string, each: unknown) =>
          typeof each === 'number' && !Number.isFinite(each) ? 'lost' : each;
        expect(JSON.stringify(value, markLost)).toBe(JSON.stringify(value));
      }),
      { numRuns: 300 },
    );
  });
});
