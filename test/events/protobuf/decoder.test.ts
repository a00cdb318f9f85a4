import type { JsonValue } from '@bufbuild/protobuf';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { protobufDecoder } from '../../../src/events/protobuf/decoder.js';
import { checkProperty } from '../../support/property.js';
import { readerWith } from '../support.js';
import { descriptorOf, encode, PROTO_TEXT } from './support.js';

const MAX_BYTES = 2 ** 20;
const ARRIVAL = Date.UTC(2026, 0, 2);
const AD_ID = '6d92078a-8246-4ba4-ae5b-76104861e7dc';
const INDEXES = {
  Native: [0],
  Flat: [1],
  'Shop.Login': [2, 1],
  Call: [3],
  Capture: [4],
  Experience: [5],
  Everything: [6],
};

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const decodeWith = (schema: string, bytes: string, maxBytes = MAX_BYTES) =>
  protobufDecoder(schema, [], maxBytes)([0], hex(bytes));

describe.each([
  ['as text', PROTO_TEXT.events, PROTO_TEXT.who],
  ['as a descriptor', descriptorOf('events.proto'), descriptorOf('who.proto')],
])('a schema %s', (_, schema, reference) => {
  const decode = protobufDecoder(schema, [reference], MAX_BYTES);
  const decoded = (name: keyof typeof INDEXES, json: JsonValue) => decode(INDEXES[name], encode(name, json));
  const outcomeOf = (record: unknown) =>
    readerWith().read(JSON.stringify(record), { origin: 'test', fallbackTime: ARRIVAL, now: ARRIVAL });
  const eventOf = (name: keyof typeof INDEXES, json: JsonValue) => {
    const outcome = outcomeOf(decoded(name, json));
    return outcome.status === 'accepted' ? outcome.event : outcome.code;
  };

  it('gives a native event, with its map, time, enum and float', () => {
    const ids = { user: 'P1', loyalty_card: 'L7' };
    const rest = { time: '2025-03-04T05:06:07.089Z', action: 'ACTION_PAGE_VIEW', userAgent: 'Lynx' };
    expect(eventOf('Native', { ids, ...rest, confidence: 0.8 })).toMatchObject({
      identifiers: ['user:P1', 'loyalty_card:L7'],
      links: [{ confidence: 0.8 }],
      time: Date.UTC(2025, 2, 4, 5, 6, 7, 89),
      activity: { action: 'page_view', userAgent: 'Lynx' },
    });
    expect(eventOf('Native', { ids, confidence: 0 })).toMatchObject({ links: [{ confidence: 0 }] });
    expect(eventOf('Native', { ids, confidence: 'NaN' })).toBe('invalid_confidence');
  });

  it('makes no identifier, action or time of a default', () => {
    const alone = { identifiers: ['cookie:c'], time: ARRIVAL, stamped: true, activity: null };
    expect(eventOf('Flat', { cookie: 'c' })).toMatchObject(alone);
    expect(eventOf('Native', { ids: { cookie: 'c' }, time: '1970-01-01T00:00:00Z' })).toMatchObject(alone);
    // Written out, as some encoders do: user 0, cookie "c", time 0.
    expect(outcomeOf(decode(INDEXES.Flat, hex('0800 120163 2000')))).toMatchObject({ event: alone });
    expect([eventOf('Flat', {}), eventOf('Native', {})]).toEqual(['no_identifier', 'no_identifier']);
  });

  it('keeps a zero that was set on purpose', () => {
    expect(decoded('Flat', { device: '0', ctv: '0' })).toMatchObject({ user: null, device: 0, ctv: 0 });
  });

  it('keeps every digit of an integer, and refuses an identifier that a double has rounded', () => {
    expect(eventOf('Flat', { user: '9007199254740993', device: '18446744073709551615' })).toMatchObject({
      identifiers: ['user:9007199254740993', 'device:18446744073709551615'],
    });
    expect(eventOf('Flat', { user: 7, time: '1741064767089123456' })).toMatchObject({ time: 1741064767089 });
    expect(eventOf('Flat', { user: 7, email: 2 ** 53 + 2 })).toBe('rounded_number');
  });

  it('finds a nested message, an imported one, and the set field of a oneof', () => {
    expect(decoded('Shop.Login', { who: { userId: '7', gaid: AD_ID } })).toEqual({
      who: { user_id: 7, gaid: AD_ID },
      door: 'FRONT',
    });
    // `who` comes twice, with an idfa and then a gaid.
    expect(decode([2, 1], hex('0a05 0807 1a0161 0a03 220162 1809'))).toEqual({
      who: { user_id: 7, gaid: 'b' },
      door: 9,
    });
    for (const indexes of [[7], [2, 2], [0, 0], [2, 1, 0]])
      expect(() => decode(indexes, hex(''))).toThrow('lead to no message');
  });

  it('spells fields as each format does', () => {
    const device = { type: 'ios', advertisingId: AD_ID };
    const call = { type: 'track', userId: 'P1', messageId: 'm1', properties: { campaign_name: 'spring' } };
    const context = { device: { ...device, adTrackingEnabled: true }, userAgent: 'Lynx' };
    expect(eventOf('Call', { ...call, context })).toMatchObject({
      identifiers: ['user:P1', expect.stringMatching(/^idfa:/)],
      activity: { id: 'm1', campaign: 'spring', userAgent: 'Lynx' },
    });
    expect(eventOf('Call', { ...call, context: { device } })).toMatchObject({ identifiers: ['user:P1'] });
    expect(
      eventOf('Capture', { event: 'sign up', distinctId: 'P1', properties: { $device_id: 'D30' } }),
    ).toMatchObject({ identifiers: ['user:P1', 'cookie:D30'] });
    const identityMap = { ECID: [{ id: '12345678901234567890123456789012345678' }], crm_id: [{ id: '7' }] };
    expect(outcomeOf(decoded('Experience', { identityMap }))).toEqual(outcomeOf({ identityMap }));
    expect(outcomeOf({ identityMap }).status).toBe('accepted');
  });

  it("gives Google's types as plain values", () => {
    const loose = { list: [1.5, null, '', false, { deep: 0 }], none: {} };
    const any = { '@type': 'type.googleapis.com/acme.people.Who', visitor_id: 'v' };
    const same = { loose, any, stay: '-1.5s', text: '' };
    expect(decoded('Everything', { ...same, digest: 'AP8=' })).toMatchObject({ ...same, digest: '00ff' });
  });

  it('reads every number and string back exactly', () => {
    const list = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 1, maxLength: 4 });
    const [int32, uint32] = [list(fc.integer()), list(fc.integer({ min: 0, max: 2 ** 32 - 1 }))];
    const long = (min: bigint) =>
      fc.oneof(fc.bigInt(min, min + 2n ** 64n - 1n), fc.bigInt(0n, 2n ** 54n)).map((value) => {
        return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
      });
    const [int64, uint64] = [list(long(-(2n ** 63n))), list(long(0n))];
    const text = fc.string({ unit: 'binary' });
    const everything = fc.record({
      ...{ int32s: int32, sint32s: int32, sfixed32s: int32, uint32s: uint32, fixed32s: uint32 },
      ...{ int64s: int64, sint64s: int64, sfixed64s: int64, uint64s: uint64, fixed64s: uint64 },
      bools: list(fc.boolean()),
      strings: list(text),
      names: fc.dictionary(long(-(2n ** 63n)).map(String), text),
    });
    checkProperty(
      fc.property(everything, (message) => {
        expect(decoded('Everything', message)).toEqual({ ...message, digest: null });
      }),
    );
  });

  it.each([
    ['a string that is cut short', '1205 6162'],
    ['a huge declared length', '12ffffffff07 61'],
    ['a number that is cut short', '08ff'],
    ['a string where a number belongs', '0a0161'],
    ['a string that is not UTF-8', '1202 c328'],
    ['the field number 0', '0000'],
    ['an end of a group that never began', '7c'],
    ['groups within groups', '7b'.repeat(100_000)],
  ])('refuses %s', (_, bytes) => {
    expect(() => decode(INDEXES.Flat, hex(bytes))).toThrow();
  });

  it('bounds nesting, and what a few bytes unfold to', () => {
    let nested: JsonValue = {};
    for (let depth = 0; depth < 90; depth++) nested = { children: [nested] };
    const ninety = encode('Everything', nested);
    const within = (inner: Buffer) =>
      Buffer.concat([hex('9a01'), Buffer.of((inner.length & 0x7f) | 0x80, inner.length >> 7), inner]);
    expect(decode([6], ninety)).toMatchObject({ children: [{ children: [{}] }] });
    expect(() => decode([6], Array.from({ length: 11 }).reduce(within, ninety))).toThrow('100 messages deep');
    expect(() => decode([6], hex('9a0100'.repeat(300_000)))).toThrow('ingest.maxRecordBytes');
  });
});

describe('other schemas', () => {
  it('proto2 has groups and extensions, and its declared defaults are not data', () => {
    const schema = `package rtb;
      message Request {
        optional int32 at = 1 [default = 2];
        optional int32 lmt = 2;
        optional group User = 3 { optional string id = 4; }
        extensions 100 to 200;
      }
      extend Request { optional string us_privacy = 100; }`;
    expect(decodeWith(schema, '1000 1b 220175 1c a206023159 a80601')).toEqual({
      at: null,
      lmt: 0,
      user: { id: 'u' },
      us_privacy: '1Y',
    });
  });

  it("an edition's fields have presence unless they say otherwise", () => {
    const schema = `edition = "2023";
      message M { int32 set = 1; int32 unset = 2 [features.field_presence = IMPLICIT]; }`;
    expect(decodeWith(schema, '0800 1000')).toEqual({ set: 0, unset: null });
  });

  it("a map may be spelled out, as Confluent's registry gives one that Java's serializer registered", () => {
    const schema = `syntax = "proto3"; package acme;
      message M {
        repeated .acme.M.IdsEntry ids = 1;
        message IdsEntry { option map_entry = true; string key = 1; string value = 2; }
        message Inner { string user = 1; }
      }`;
    const entry = `0a0e 0a09${Buffer.from('__proto__').toString('hex')} 120178`;
    expect(JSON.stringify(decodeWith(schema, entry))).toBe('{"ids":{"__proto__":"x"}}');
    expect(protobufDecoder(schema, [], MAX_BYTES)([0, 1], hex('0a0175'))).toEqual({ user: 'u' });
  });

  it('may import what the registry has built in, with no reference', () => {
    const schema = `syntax = "proto3";
      import "confluent/meta.proto"; import "confluent/type/decimal.proto"; import "google/protobuf/descriptor.proto";
      import "google/type/date.proto"; import "google/type/money.proto"; import "google/type/latlng.proto";
      extend google.protobuf.FieldOptions { bool is_personal = 50000; }
      message M {
        confluent.type.Decimal value = 1 [(confluent.field_meta) = { params: [{ key: "scale", value: "2" }] }];
        google.type.Date day = 2 [(is_personal) = true];
        google.type.Money price = 3;
        google.type.LatLng place = 4;
      }`;
    expect(
      decodeWith(schema, '0a06 0a0204d2 1802 1207 08e90f 1003 1804 1a08 1002 1880cab5ee01 2200'),
    ).toEqual({
      value: '12.34',
      day: '2025-03-04',
      price: '2.5',
      place: {},
    });
  });

  it.each([
    ['syntax = "proto3"; message M { Missing m = 1; }', 'declare the type Missing'],
    ['syntax = "proto3"; message M { string = 1; }', 'illegal'],
  ])('refuses %s', (schema, cause) => {
    expect(() => protobufDecoder(schema, [], MAX_BYTES)).toThrow(cause);
  });
});
