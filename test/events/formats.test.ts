import { describe, expect, test } from 'vitest';
import {
  AD_ID,
  ANONYMOUS_ID,
  bidRequest,
  nativeClick,
  posthogCaptured,
  posthogIdentify,
  segmentOrder,
  snowplowJson,
  snowplowLine,
  snowplowMobile,
  TIME,
  xdmPurchase,
} from './samples.js';
import { eventOf, idsOf, listing, read, verdictOf } from './support.js';

const adId = AD_ID.toLowerCase();
const time = Date.parse(TIME);
const ip = '203.0.113.7';

describe('Segment and RudderStack', () => {
  test('a track call gives its identifiers and activity', () => {
    expect(eventOf(segmentOrder)).toMatchObject({
      identifiers: [
        'user:u1',
        'cookie:a1',
        'email:u1@example.com',
        'phone:+14155552671',
        'idfv:vendor-1',
        `idfa:${adId}`,
      ],
      time,
      country: 'us',
      activity: {
        ...{
          id: 'm1',
          action: 'conversion',
          campaign: 'spring',
          channel: 'email',
          keyword: 'boots',
          value: 25,
        },
        ...{ ip, userAgent: 'Shop/3.1', age: 41, gender: 'female' },
      },
    });
  });

  test('the advertising ID is left out where tracking is limited', () => {
    const call = (adTrackingEnabled: boolean) => ({
      anonymousId: 'a1',
      context: { device: { type: 'Android', id: 'd1', advertisingId: AD_ID, adTrackingEnabled } },
    });
    expect(idsOf(call(true))).toEqual(['cookie:a1', 'device:d1', `gaid:${adId}`]);
    expect(idsOf(call(false))).toEqual(['cookie:a1', 'device:d1']);
  });

  test("RudderStack's page call has an empty userId and other names for time and address", () => {
    const page = {
      type: 'page',
      channel: 'web',
      userId: '',
      anonymousId: 'a1',
      originalTimestamp: TIME,
      request_ip: ip,
    };
    expect(eventOf(page)).toMatchObject({
      identifiers: ['cookie:a1'],
      time,
      activity: { action: 'page_view', ip },
    });
    expect(eventOf(page).activity).not.toHaveProperty('channel');
  });

  test("a company's identifiers link nobody", () => {
    const externalIds = [
      { id: 'acme', type: 'crm', collection: 'accounts' },
      { id: 'L7', type: 'loyalty', collection: 'users' },
    ];
    const context = { externalIds, externalId: [{ id: 'deal-1', type: 'salesforce-deal' }] };
    const group = {
      type: 'group',
      userId: 'u1',
      groupId: 'g1',
      traits: { email: 'sales@example.com' },
      context,
    };
    expect(idsOf(group)).toEqual(['user:u1', 'loyalty:L7']);
  });

  test('free-form properties never cost the event', () => {
    const properties = { value: 'blue', category: {}, distinct_id: 'x' };
    const event = eventOf({
      type: 'track',
      event: 'Filtered',
      userId: 'u1',
      properties,
      traits: { phone: {} },
    });
    expect([event.identifiers, event.activity]).toEqual([['user:u1'], { action: 'Filtered' }]);
  });

  test('listed names are kept', () => {
    const ids = idsOf(segmentOrder, listing('user_id', 'anonymousId', 'ios_id'));
    expect(ids).toEqual(expect.arrayContaining(['user_id:u1', 'anonymousid:a1', 'ios_id:VENDOR-1']));
  });

  test('a numeric userId keeps its digits', () => {
    expect(idsOf('{"type":"identify","userId":900719925474099301}')).toEqual(['user:900719925474099301']);
  });
});

describe('Adobe XDM', () => {
  test.each([
    ['bare', xdmPurchase],
    ['in a streaming message', { header: {}, body: { xdmMeta: {}, xdmEntity: xdmPurchase } }],
    ['in an Edge event', { event: { xdm: xdmPurchase, data: {} } }],
    ['as the Web SDK takes it', { type: 'commerce.purchases', xdm: xdmPurchase }],
  ])('%s', (_, record) => {
    expect(eventOf(record)).toMatchObject({
      identifiers: ['cookie:11111111111111111111111111111111111112', 'user:u1', `idfa:${adId}`],
      time,
      country: 'de',
      activity: { id: 'e1', action: 'conversion', value: 99.9, campaign: 'spring', channel: 'paid', ip },
    });
  });

  test('keys may bear the xdm: prefix', () => {
    const record = { 'xdm:timestamp': TIME, 'xdm:identityMap': { Email: [{ 'xdm:id': 'A@example.com' }] } };
    expect(eventOf(record)).toMatchObject({ identifiers: ['email:a@example.com'], time });
  });

  test('a listed namespace keeps its name, a well-known one is mapped, and any other is reported', () => {
    const identityMap = {
      ECID: [{ id: '1' }],
      AAID: [{ id: '2' }],
      Email_LC_SHA256: [{ id: '3' }],
      'My/Id': [{ id: '4' }],
    };
    expect(read({ identityMap }, listing('ecid', 'cookie', 'email'))).toMatchObject({
      event: { identifiers: ['ecid:1', 'cookie:2', 'email:3', 'my_id:4'] },
      unlistedTypes: ['my_id'],
    });
  });

  test('a logged-out identity is left out, and consents are honoured', () => {
    const CRMID = [{ id: 'u0', authenticatedState: 'loggedOut' }];
    expect(idsOf({ identityMap: { ECID: [{ id: 'e' }], CRMID } })).toEqual(['cookie:e']);
    expect(idsOf({ ...xdmPurchase, consents: { adID: { val: 'n' } } })).not.toContain(`idfa:${adId}`);
    expect(verdictOf({ ...xdmPurchase, consents: { collect: { val: 'n' } } })).toBe('filtered consent');
  });
});

describe('OpenRTB', () => {
  test('only the links of an inferred ID are probabilistic', () => {
    const event = eventOf(bidRequest);
    expect(event).toMatchObject({
      identifiers: [`gaid:${adId}`, 'cookie:x1', 'cookie:b1', 'ids.example:k1'],
      country: 'ca',
      activity: { id: 'r1', action: 'bid_request', keyword: 'com.example.weather', ip, age: 41, gender: 'F' },
    });
    expect(event.links.map(({ confidence }) => confidence)).toEqual([1, 1, 0.8, 1, 0.8, 0.8]);
    expect(eventOf(bidRequest, { ingest: { probabilisticMatchConfidence: 0.6 } }).links[2]?.confidence).toBe(
      0.6,
    );
  });

  test('2.5 keeps eids under ext, and two sources that issue one value stay apart', () => {
    const eids = ['a.example', 'b.example', 'pubcid.org'].map((source) => ({
      source,
      uids: [{ id: '7' }, { id: '0' }],
    }));
    expect(idsOf({ user: { buyeruid: '0', ext: { eids } } })).toEqual([
      'a.example:7',
      'b.example:7',
      'cookie:7',
    ]);
  });

  test.each([
    [{ os: 'iOS' }, 'idfa'],
    [{ ua: 'Mozilla/5.0 (iPhone; CPU iPhone OS 17_0)' }, 'idfa'],
    [{ os: 'Android', devicetype: 3 }, 'ctv'],
    [{ os: 'Roku OS' }, 'ctv'],
    [{ os: 'iOS', ext: { ifa_type: 'idfv' } }, 'idfv'],
    [{}, 'device'],
  ])('the ifa of %j is of type %s', (device, type) => {
    expect(idsOf({ imp: [], device: { ...device, ifa: 'x' } })).toEqual([`${type}:x`]);
  });

  test.each([
    { device: { ...bidRequest.device, lmt: 1 } },
    { device: { ...bidRequest.device, dnt: '1' } },
    { regs: { coppa: 1 } },
    { regs: { ext: { us_privacy: '1YYN' } } },
  ])('a refusal filters the request (%#)', (flags) => {
    expect(verdictOf({ ...bidRequest, ...flags })).toBe('filtered consent');
  });
});

describe('PostHog', () => {
  const identified = ['user:u1', `cookie:${ANONYMOUS_ID}`, 'email:u1@example.com'];

  test('identify, as a browser sends it and as on the capture topic', () => {
    expect(idsOf(posthogIdentify)).toEqual(identified);
    expect(eventOf(posthogCaptured)).toMatchObject({
      identifiers: identified,
      time,
      activity: { id: 'e1', ip },
    });
  });

  test("the capture topic's inner JSON keeps its digits, and is checked", () => {
    const data = '{"event":"$identify","distinct_id":900719925474099301}';
    expect(idsOf({ ...posthogCaptured, data })).toEqual(['user:900719925474099301']);
    expect(verdictOf({ ...posthogCaptured, data: '{"event":' })).toBe('rejected invalid_json');
    expect(verdictOf({ ...posthogCaptured, data: '['.repeat(100) })).toBe('rejected too_deep');
  });

  test.each([
    ['$create_alias', 'u1', { alias: 'a1' }, ['user:u1', 'cookie:a1']],
    ['$create_alias', ANONYMOUS_ID, { alias: 'u1' }, [`cookie:${ANONYMOUS_ID}`, 'user:u1']],
    ['$create_alias', 'a1', { alias: 'u1', $device_id: 'a1' }, ['cookie:a1', 'user:u1']],
    ['$pageview', 'a1', { $device_id: 'a1' }, ['cookie:a1']],
    ['$pageview', 'u1', { $device_id: 'a1', $is_identified: true }, ['user:u1', 'cookie:a1']],
    ['$pageview', 'a2', { $is_identified: false }, ['cookie:a2']],
    ['signed up', 'u1', { alias: 'a nickname' }, ['user:u1']],
  ])('%s by %s with %j', (event, distinct_id, properties, ids) => {
    expect(idsOf({ event, distinct_id, properties })).toEqual(ids);
  });

  test('a merge of two logins is subject to the limit on logins', () => {
    const merge = { event: '$merge_dangerously', distinct_id: 'u1', properties: { alias: 'u2' } };
    expect(verdictOf(merge)).toBe('rejected too_many_of_type');
    expect(idsOf(merge, { rules: 'plain' })).toEqual(['user:u1', 'user:u2']);
  });

  test('an export holds the properties as text', () => {
    const properties = JSON.stringify({
      utm_campaign: 'spring',
      utm_medium: 'cpc',
      $geoip_country_code: 'FR',
    });
    expect(eventOf({ event: '$pageview', distinct_id: 'u1', properties })).toMatchObject({
      country: 'fr',
      activity: { action: 'page_view', campaign: 'spring', channel: 'cpc' },
    });
  });

  test("cookieless mode's shared ID links nobody", () => {
    expect(verdictOf({ event: '$pageview', distinct_id: '$posthog_cookieless' })).toBe(
      'filtered no_identifier',
    );
  });
});

describe('Snowplow', () => {
  test('a transaction gives its identifiers and activity, at its derived time', () => {
    const line = snowplowLine({
      ...{
        5: 'transaction',
        12: 'u1',
        13: ip,
        15: 'd1',
        17: 'n1',
        18: 'GB',
        47: 'cpc',
        49: 'boots',
        51: 'spring',
      },
      ...{ 61: '19.99', 77: 'Mozilla/5.0', 124: '2026-01-02 03:04:05.678' },
    });
    expect(eventOf(`${line}\r\n`)).toMatchObject({
      identifiers: ['user:u1', 'cookie:d1', 'cookie:n1'],
      time,
      country: 'gb',
      activity: {
        action: 'conversion',
        channel: 'cpc',
        keyword: 'boots',
        campaign: 'spring',
        value: 19.99,
        ip,
      },
    });
    expect(idsOf(line, listing('domain_userid'))).toContain('domain_userid:d1');
  });

  test('mobile IDs come from the contexts', () => {
    expect(idsOf(snowplowMobile)).toEqual(['user:u1', `idfa:${adId}`, 'idfv:v1', 'device:i1']);
  });

  test('an ad event names its campaign', () => {
    const line = snowplowLine({
      5: 'unstruct',
      15: 'd1',
      58: snowplowJson({ data: { campaignId: 'c7' } }),
      126: 'ad_click',
    });
    expect(eventOf(line).activity).toEqual({ id: 'e1', action: 'click', campaign: 'c7' });
  });

  test('anonymous tracking links nobody', () => {
    expect(verdictOf(snowplowLine({ 17: '00000000-0000-0000-0000-000000000000' }))).toBe(
      'filtered no_identifier',
    );
  });

  test('a line with shifted or broken fields is rejected', () => {
    expect(verdictOf(snowplowLine({ 0: 'shop', 12: 'a\tb' }))).toBe('rejected invalid_record');
    expect(verdictOf(snowplowLine({ 12: 'u1', 52: '{"data":' }))).toBe('rejected invalid_json');
  });
});

describe('a forced format', () => {
  test('reads what recognition would not, or would read otherwise', () => {
    expect(verdictOf({ previous_id: 'c1' })).toBe('rejected unknown_format');
    expect(idsOf({ previous_id: 'c1' }, { format: 'rudderstack' })).toEqual(['cookie:c1']);
    expect(idsOf({ ids: { cookie: 'c1' }, userId: 'u1' }, { format: 'segment' })).toEqual(['user:u1']);
  });

  test.each(['segment', 'xdm', 'openrtb', 'posthog', 'snowplow'] as const)(
    '%s rejects a native event',
    (format) => {
      expect(read(nativeClick, { format }).status).toBe('rejected');
    },
  );

  test.each([segmentOrder, xdmPurchase, bidRequest, posthogIdentify, snowplowMobile])(
    'native rejects the others, and a bound partner applies to them (%#)',
    (record) => {
      expect(read(record, { format: 'native' }).status).toBe('rejected');
      expect(eventOf(record, { partner: 'news' }).partner).toBe('news');
    },
  );
});
