/** What Avro and Protobuf make of a record must be the event that its JSON is. */
import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import { describe, expect, test } from 'vitest';
import { protobufDecoder } from '../../src/events/protobuf/decoder.js';
import { eventOf, idsOf, read, verdictOf } from './support.js';

const AD_ID = '6d92078a-8246-4ba4-ae5b-76104861e7dc';
const GENERATED = '0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b';
const ECID = [{ id: '1234' }];

/** The library's own, for its encoder. */
const GOOGLE_TYPES = `syntax = "proto3"; package google.type;
  message PhoneNumber { string e164_number = 1; Short short_code = 2; string extension = 3; }
  message Short { string number = 2; }
  message Decimal { string value = 1; }
  message Offset { int64 seconds = 1; }
  message Zone { string id = 1; }
  message DateTime {
    int32 year = 1; int32 month = 2; int32 day = 3; int32 hours = 4; int32 minutes = 5; int32 seconds = 6; int32 nanos = 7;
    Offset utc_offset = 8; Zone time_zone = 9;
  }`;

/** Through the schema's first message, which is `M`. */
function decoded(schema: string, message: object) {
  const { root } = protobuf.parse(schema, { keepCase: true });
  protobuf.parse(GOOGLE_TYPES, root, { keepCase: true });
  const type = root.lookupType('M');
  const bytes = Buffer.from(type.encode(type.fromObject(message)).finish());
  return protobufDecoder(schema, [], 2 ** 20)([0], bytes);
}

describe("an enum's symbol", () => {
  const login = (authenticatedState: string) => ({
    identityMap: { ECID, CRMID: [{ id: 'u', authenticatedState }] },
  });
  const optOut = (optOutType: string, optOutValue: string) => ({
    identityMap: { ECID },
    optOutConsentLevel: { privacyOptOuts: [{ optOutType, optOutValue }] },
  });
  const device = (fields: object) => ({ device: { ifa: AD_ID, os: 'Android', ...fields } });
  const matched = (mm: unknown) => ({
    user: { id: 'c', eids: [{ source: 'a.com', mm, uids: [{ id: 'e' }] }] },
  });
  const call = (fields: object) => ({ userId: 'u', anonymousId: 'a', ...fields });

  test.each<[(word: never) => object, unknown, ...string[]]>([
    [login, 'loggedOut', 'LOGGED_OUT', 'AUTHENTICATED_STATE_LOGGED_OUT'],
    [(value) => optOut('general_opt_out', value), 'out', 'OUT', 'OPT_OUT_VALUE_OUT'],
    [(type) => optOut(type, 'out'), 'general_opt_out', 'GENERAL_OPT_OUT', 'OPT_OUT_TYPE_GENERAL_OPT_OUT'],
    [(val) => ({ identityMap: { ECID }, consents: { collect: { val } } }), 'n', 'N', 'CHOICE_DN'],
    [
      (eventType) => ({ identityMap: { ECID }, eventType }),
      'web.webpagedetails.pageViews',
      'EVENT_TYPE_WEB_WEBPAGEDETAILS_PAGE_VIEWS',
    ],
    [(devicetype) => device({ devicetype }), 3, 'CONNECTED_TV', 'DEVICE_TYPE_SET_TOP_BOX'],
    [(atts) => device({ ext: { atts } }), 2, 'DENIED', 'ATTS_RESTRICTED'],
    [(ifa_type) => device({ ext: { ifa_type } }), 'rida', 'IFA_TYPE_RIDA'],
    [(os) => device({ os }), 'Android TV', 'ANDROID_TV', 'TV_OS'],
    [(os) => device({ os }), 'iOS', 'OS_IOS'],
    [(lmt) => device({ lmt }), 1, 'YES', 'TRUE'],
    [matched, 5, 'INFERENCE', 'ID_MATCH_METHOD_INFERENCE'],
    [(type) => call({ type, traits: { email: 'a@b.co' } }), 'group', 'CALL_TYPE_GROUP'],
    [(channel) => call({ channel, request_ip: '192.0.2.1' }), 'server', 'CHANNEL_SERVER'],
    [(name) => call({ context: { library: { name } } }), 'analytics-kotlin', 'ANALYTICS_KOTLIN'],
    [
      (collection) => call({ context: { externalIds: [{ id: 'x', type: 'crm', collection }] } }),
      'users',
      'USERS',
    ],
    [(type) => call({ context: { externalIds: [{ id: AD_ID, type }] } }), 'ios.idfa', 'IOS_IDFA'],
    [
      ($lib) => ({ event: 'e', distinct_id: 'u', ip: '192.0.2.1', properties: { $lib } }),
      'posthog-go',
      'POSTHOG_GO',
    ],
    [(action) => ({ ids: { user: 'u' }, action }), 'click', 'ACTION_CLICK'],
    [(gender) => ({ ids: { user: 'u' }, traits: { gender } }), 'FEMALE', 'GENDER_FEMALE'],
    [(country) => ({ ids: { user: 'u' }, country }), 'us', 'COUNTRY_US', 'UNITED_STATES'],
  ])('%# means what its word does', (recordWith, word, ...symbols) => {
    const expected = read(recordWith(word as never));
    expect(read(recordWith('OTHER' as never))).not.toEqual(expected);
    for (const symbol of symbols) expect(read(recordWith(symbol as never)), symbol).toEqual(expected);
  });

  test('is not taken for a word that it only ends in', () => {
    expect(idsOf(login('NOT_LOGGED_OUT'))).toContain('user:u');
    expect(verdictOf(optOut('GENERAL_OPT_OUT', 'NOT_OPTED_OUT'))).toBe('accepted');
    expect(verdictOf(optOut('SALES_SHARING_OPT_OUT', 'OUT'))).toBe('accepted');
    expect(idsOf({ type: 'LANDING_PAGE', user_id: 'u', cookie: 'c' })).toEqual(['user:u', 'cookie:c']);
  });

  test("a bid request's enum and flags are those of its JSON", () => {
    const schema = `message M { optional Device device = 5; optional Regs regs = 14; }
      message Device { optional bool dnt = 1; optional Type devicetype = 18; optional string ifa = 20; optional bool lmt = 23; }
      message Regs { optional bool coppa = 1; }
      enum Type { MOBILE = 1; CONNECTED_TV = 3; }`;
    for (const [lmt, dnt, coppa] of [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ]) {
      const request = { device: { ifa: AD_ID, devicetype: 3, lmt, dnt }, regs: { coppa } };
      expect(read(decoded(schema, request))).toEqual(read(request));
    }
  });

  test("XDM's adID is found under Protobuf's spelling", () => {
    const schema = `syntax = "proto3";
      message M { map<string, Id> identity_map = 1; Consents consents = 2; }
      message Id { string id = 1; } message Consents { Choice ad_id = 1; } message Choice { string val = 1; }`;
    const identity_map = { ECID: { id: '1' }, IDFA: { id: AD_ID } };
    expect(idsOf(decoded(schema, { identity_map, consents: { ad_id: { val: 'n' } } }))).toEqual(['cookie:1']);
  });
});

describe('a field that is not set', () => {
  const row = { email: 'a@b.co', cookie: 'c' };
  const call = { userId: 'u', anonymousId: 'a' };

  test.each<[object, object]>([
    [row, { previousId: null }],
    [row, { anonymousId: '' }],
    [row, { ids: null }],
    [row, { ids: {} }],
    [row, { identityMap: null }],
    [row, { imp: [] }],
    [{ ...row, event: 'e' }, { distinct_id: null }],
    [{ ...row, event: 'e' }, { properties: { distinct_id: null } }],
    [{ user: 'u', cookie: 'c', type: 'page' }, { user_id: null }],
    [{ user: 'u', cookie: 'c', type: 'page' }, { traits: { name: null } }],
    [{ user_id: 'u', email: 'a@b.co', confidence: 0.5 }, { previousId: null }],
    [call, { ids: null, identityMap: null }],
    [{ ...call, traits: { email: 'a@b.co' } }, { groupId: null }],
    [{ type: 'track', user_id: 'u', anonymous_id: 'a' }, { userId: null }],
    [
      { ...call, context: { library: { name: 'analytics-kotlin' } } },
      { context: { library: { name: 'analytics-kotlin' }, device: null } },
    ],
    [
      { ...call, context: { externalIds: [{ id: 'x', type: 'crm' }] } },
      { context: { externalIds: [{ id: 'x', type: 'crm', collection: null }] } },
    ],
    [{ event: 'e', distinct_id: 'u' }, { userId: null }],
    [{ event: 'e', distinct_id: GENERATED }, { properties: { $device_id: null } }],
    [{ distinct_id: 'u', data: '{"event":"e","$set":{"email":"a@b.co"}}' }, { properties: null }],
    [
      { event: { xdm: { identityMap: { ECID } } } },
      { event: { identityMap: null, xdm: { identityMap: { ECID } } } },
    ],
  ])('%j is the same event with %j', (record, unset) => {
    expect(eventOf({ ...record, ...unset })).toEqual(eventOf(record));
  });

  test('still marks a record that holds nothing else, and costs no identifier of its format', () => {
    expect(verdictOf({ anonymousId: null })).toBe('filtered no_identifier');
    expect(verdictOf({ ids: null })).toBe('rejected invalid_record');
    const mixed = { anonymousId: null, cookie: 'c', context: { device: { id: 'd' } } };
    expect(idsOf(mixed)).toEqual(['cookie:c', 'device:d']);
  });

  test('in Protobuf hides no link', () => {
    const schema =
      'syntax = "proto3"; message M { string email = 1; string cookie = 2; string previousId = 3; map<string, string> ids = 4; }';
    expect(eventOf(decoded(schema, row))).toEqual(eventOf(row));
  });

  test("leaves an identifier's own confidence certain, and its value a placeholder", () => {
    const schema = `syntax = "proto3"; message M { map<string, Id> ids = 1; }
      message Id { string value = 1; optional double confidence = 2; }`;
    const ids = { user: { value: 'u' }, cookie: { value: 'c', confidence: 0.5 }, idfa: {} };
    expect(eventOf(decoded(schema, { ids }))).toEqual(eventOf({ ids: { user: 'u', cookie: ids.cookie } }));
  });
});

describe('a declared default', () => {
  const schema = `message M {
    optional string user = 1 [default = "someone"];
    optional string cookie = 2;
    optional int64 time = 3 [default = 1700000000];
    optional float confidence = 4 [default = 0.5];
    optional string partner = 5 [default = "news"];
    optional Action action = 6 [default = ACTION_CLICK];
    optional int64 account = 7 [default = 1];
    optional Inner inner = 8;
    message Inner { optional double score = 1 [default = 0.25]; optional bool lmt = 2 [default = true]; }
    enum Action { ACTION_IMPRESSION = 1; ACTION_CLICK = 2; }
  }`;

  test('is applied, but never as an identifier or a time', () => {
    expect(decoded(schema, { cookie: 'c', inner: {} })).toEqual({
      ...{ user: null, cookie: 'c', time: null, account: null },
      ...{ confidence: 0.5, partner: 'news', action: 'CLICK', inner: { score: 0.25, lmt: true } },
    });
    expect(decoded(schema, { confidence: 0 })).toMatchObject({ confidence: 0 });
  });

  test('is read from a descriptor too', () => {
    const field = [{ name: 'confidence', number: 1, type: 'TYPE_DOUBLE', defaultValue: '0.5' }];
    const type = descriptor.FileDescriptorProto;
    const file = type.encode(type.fromObject({ messageType: [{ name: 'M', field }] })).finish();
    const decode = protobufDecoder(Buffer.from(file).toString('base64'), [], 2 ** 20);
    expect(decode([0], Buffer.alloc(0))).toEqual({ confidence: 0.5 });
  });
});

describe("Google's types, with no reference", () => {
  const schema = `syntax = "proto3"; message M {
    string user = 1; google.type.PhoneNumber phone = 2; google.type.DateTime time = 3; google.type.Decimal value = 4;
  }`;
  const recordWith = (fields: object) => decoded(schema, { user: 'u', ...fields });
  const time = { year: 2025, month: 3, day: 9, hours: 5, minutes: 6, seconds: 7, nanos: 89e6 };

  test('give a phone and an amount', () => {
    const phone = { e164_number: '+442079460958', extension: '12' };
    expect(eventOf(recordWith({ phone, value: { value: '12.50' } }))).toMatchObject({
      identifiers: ['user:u', 'phone:+442079460958;ext=12'],
      activity: { value: 12.5 },
    });
    expect(read(recordWith({ phone: { short_code: { number: '611' } } }))).toMatchObject({
      invalidValues: ['phone'],
    });
  });

  test.each([
    [{}, '05:06'],
    [{ utc_offset: { seconds: -12600 } }, '08:36'],
    // Its clocks went forward three hours earlier.
    [{ time_zone: { id: 'America/New_York' } }, '09:06'],
  ])('give a time with %j', (zone, utc) => {
    expect(eventOf(recordWith({ time: { ...time, ...zone } })).time).toBe(
      Date.parse(`2025-03-09T${utc}:07.089Z`),
    );
  });

  test('give no time that is empty, impossible or in an unknown zone', () => {
    expect(eventOf(recordWith({ time: {} })).stamped).toBe(true);
    for (const wrong of [{ month: 13 }, { time_zone: { id: 'Mars/Olympus' } }])
      expect(verdictOf(recordWith({ time: { ...time, ...wrong } }))).toBe('rejected invalid_time');
  });
});
