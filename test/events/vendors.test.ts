import { hash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { splitJsonBody } from '../../src/events/split-body.js';
import { AD_ID, bidRequest, snowplowJson, snowplowLine, TIME } from './samples.js';
import { eventOf, idsOf, listing, read, type Setup, verdictOf } from './support.js';

const adId = AD_ID.toLowerCase();
const ip = '203.0.113.7';
const MIXPANEL_TOKEN = '0a1b'.repeat(8);
const RELEASED: Setup = { ingest: { cleaning: 1 } };

function timeOf(record: unknown): string {
  return new Date(eventOf(record).time).toISOString();
}

/** Each identifier's best link. */
function confidencesOf(record: unknown): Record<string, number> {
  const { identifiers, links } = eventOf(record);
  const best = (id: string): number =>
    Math.max(...links.filter(({ a, b }) => a === id || b === id).map(({ confidence }) => confidence));
  return Object.fromEntries(identifiers.map((id) => [id, best(id)]));
}

describe('a wrong device clock', () => {
  const receivedAt = '2026-03-10T12:00:05.000Z';
  const right = '2026-03-10T12:00:00.000Z';
  const call = { type: 'track', anonymousId: 'a1', receivedAt };

  describe.each([
    ['a year fast', '2027-03-10'],
    ['a week slow', '2026-03-03'],
  ])('%s', (_, day) => {
    const [made, sentAt] = [`${day}T12:00:00.000Z`, `${day}T12:00:05.000Z`];

    test.each([
      ['originalTimestamp', { originalTimestamp: made }],
      ["the device's own timestamp", { timestamp: made }],
      ['both, uncorrected', { timestamp: made, originalTimestamp: made }],
      ['a timestamp that Segment has corrected', { timestamp: right, originalTimestamp: made }],
      ['the same without the original', { timestamp: right }],
    ])('Segment: %s', (_, times) => {
      expect(timeOf({ ...call, ...times, sentAt })).toBe(right);
    });

    test("Segment: a batch's sentAt", () => {
      const batch = Buffer.from(JSON.stringify({ batch: [{ ...call, timestamp: made }], sentAt }));
      expect([...splitJsonBody(batch, 4096)].map(({ bytes }) => timeOf(bytes))).toEqual([right]);
    });

    test('PostHog', () => {
      const data = JSON.stringify({ event: 'ran', distinct_id: 'u1', timestamp: made });
      expect(timeOf({ distinct_id: 'u1', data, sent_at: sentAt, now: receivedAt })).toBe(right);
    });

    test('Snowplow', () => {
      expect(timeOf(snowplowLine({ 3: receivedAt, 4: made, 15: 'd1', 119: sentAt }))).toBe(right);
    });
  });

  test('is not corrected without the time of receipt, and an unreadable time is still rejected', () => {
    expect(timeOf({ anonymousId: 'a1', timestamp: TIME, sentAt: right })).toBe(TIME);
    expect(verdictOf({ ...call, originalTimestamp: 'soon', sentAt: right })).toBe('rejected invalid_time');
  });

  test("PostHog's offset is an age, and $ignore_sent_at keeps a time as it is", () => {
    const event = { event: 'ran', distinct_id: 'u1', now: receivedAt };
    expect(timeOf({ ...event, offset: 5000 })).toBe(right);
    expect(timeOf({ ...event, timestamp: TIME, sent_at: TIME, properties: { $ignore_sent_at: true } })).toBe(
      TIME,
    );
  });
});

describe('Segment', () => {
  test('push tokens and client IDs are read', () => {
    const context = {
      device: { type: 'android', token: 't1', advertisingId: AD_ID, adTrackingEnabled: false },
      integrations: { 'Google Analytics': { clientId: '12.34' } },
      clientIds: { fbp: 'fb.1.2.3' },
    };
    expect(idsOf({ anonymousId: 'a1', context })).toEqual([
      'cookie:a1',
      'device:t1',
      'cookie:12.34',
      'cookie:fb.1.2.3',
    ]);
  });

  test('an advertising ID of 0 is none, also on an unknown platform', () => {
    const call = { anonymousId: 'a1', context: { device: { advertisingId: '0' } } };
    expect([idsOf(call), idsOf(call, RELEASED)]).toEqual([['cookie:a1'], ['cookie:a1', 'device:0']]);
  });

  test('a released store keeps the type of a push token among the external IDs', () => {
    const call = { anonymousId: 'a1', context: { externalIds: [{ type: 'ios.push_token', id: 't1' }] } };
    expect([idsOf(call)[1], idsOf(call, RELEASED)[1]]).toEqual(['device:t1', 'ios.push_token:t1']);
  });

  test("an email among the properties may be someone else's", () => {
    const call = { type: 'track', userId: 'u1', anonymousId: 'a1', properties: { email: 'b@example.com' } };
    expect(confidencesOf(call)).toEqual({ 'user:u1': 1, 'cookie:a1': 1, 'email:b@example.com': 0.8 });
    expect(idsOf({ ...call, context: { traits: { email: 'a@example.com' } } })).not.toContain(
      'email:b@example.com',
    );
  });

  test("a trait is read where the rules add its name, but not under a default type's", () => {
    const call = { type: 'identify', userId: 'u1', traits: { loyalty_id: 'L7', device: 'mobile' } };
    expect(idsOf(call, listing('user', 'device', 'loyalty_id'))).toEqual(['user:u1', 'loyalty_id:L7']);
  });

  test('an unreadable external ID costs only itself', () => {
    const externalIds = [
      { type: 'crm', id: 'x'.repeat(2000) },
      { type: 'user_id', id: 'u2' },
      { type: 'crm', id: 'k1' },
    ];
    expect(idsOf({ type: 'track', userId: 'u1', context: { externalIds } })).toEqual(['user:u1', 'crm:k1']);
  });
});

describe("a server's own ID links nobody", () => {
  test("RudderStack's stand-in for a shop's guests", () => {
    const order = { type: 'track', userId: 'shopify-admin', traits: { email: 'a@example.com' } };
    expect(idsOf(order)).toEqual(['email:a@example.com']);
  });

  test.each([
    ['analytics-kotlin', {}, ['user:u1']],
    ['analytics-kotlin', { device: { type: 'android' } }, ['user:u1', 'cookie:a1']],
    ['Analytics-CSharp', { channel: 'server' }, ['user:u1']],
    ['Analytics-CSharp', {}, ['user:u1', 'cookie:a1']],
    ['@segment/analytics-node', { channel: 'server' }, ['user:u1', 'cookie:a1']],
  ])('the anonymous ID of %s with %j', (name, context, ids) => {
    expect(idsOf({ userId: 'u1', anonymousId: 'a1', context: { ...context, library: { name } } })).toEqual(
      ids,
    );
  });

  test.each(['$company_acme', 'static_string_used_for_all_group_events'])("PostHog's %s", (distinct_id) => {
    const event = { event: 'renewed', distinct_id, properties: { $groups: { company: 'acme' } } };
    expect(verdictOf(event)).toBe('filtered no_identifier');
  });

  test.each<Record<number, string>>([
    { 1: 'srv' },
    { 1: 'pc', 9: 'py-1.0.2' },
    { 17: '00000000-0000-4000-A000-000000000000' },
  ])("Snowplow's network_userid with %j", (fields) => {
    expect(idsOf(snowplowLine({ 15: 'd1', 17: 'n1', ...fields }))).toEqual(['cookie:d1']);
  });

  test.each([
    { type: 'track', userId: 'u1', channel: 'server', event: 'ran', request_ip: ip },
    { event: 'ran', distinct_id: 'u1', ip, properties: { $lib: 'posthog-node' } },
    snowplowLine({ 1: 'srv', 12: 'u1', 13: ip }),
  ])('nor does its address (%#)', (record) => {
    expect(eventOf(record).activity).not.toHaveProperty('ip');
  });
});

describe('Adobe', () => {
  const ECID = [{ id: 'e1' }];
  const identityMap = { ECID, CRMID: [{ id: 'u1' }], IDFA: [{ id: AD_ID }] };
  const cookie = (name: string, value: string): object => ({
    state: { entries: [{ key: `kndctr_0A1B_AdobeOrg_${name}`, value }] },
  });
  const choice = (value: object): object[] => [{ standard: 'Adobe', value }];

  test.each(['4', 'https://data.adobe.io/entities/namespace/4'])('the namespace %s is ECID', (namespace) => {
    const record = { identityMap: { [namespace]: ECID } };
    expect([idsOf(record), idsOf(record, listing('ecid'))]).toEqual([['cookie:e1'], ['ecid:e1']]);
  });

  test('a released store keeps a numbered namespace as its type, and consent still knows it', () => {
    const record = { identityMap: { 4: ECID, 20915: [{ id: AD_ID }] }, consents: { adID: { val: 'n' } } };
    expect(idsOf(record, RELEASED)).toEqual(['4:e1']);
  });

  test('identities outside the identityMap are read', () => {
    const _experience = {
      mcid: { id: 'e1', namespace: { code: 'ECID' } },
      emailid: { id: 'old@example.com', authenticatedState: 'loggedOut' },
      aacustomid: { id: 'k1', namespace: { code: 'Shopper' } },
    };
    const own = {
      personalEmail: { address: 'A@example.com' },
      mobilePhone: { countryCode: '44', number: '020 7946 0958' },
    };
    expect(idsOf({ endUserIDs: { _experience }, ...own })).toEqual([
      'cookie:e1',
      'shopper:k1',
      'email:a@example.com',
      'phone:+442079460958',
    ]);
  });

  test("the ECID is read from the Web SDK's cookie, unless the request names one", () => {
    const ecid = '1234567890'.repeat(4).slice(0, 38);
    const meta = cookie('identity', Buffer.from(`\n&${ecid}R\u0000`).toString('base64url'));
    const events = [{ xdm: { identityMap: { CRMID: [{ id: 'u1' }] } } }];
    expect(idsOf({ meta, events })).toEqual(['user:u1', `cookie:${ecid}`]);
    expect(idsOf({ meta, events, xdm: { identityMap: { ECID } } })).toEqual(['cookie:e1', 'user:u1']);
    expect(idsOf({ meta: cookie('identity', 'damaged'), events })).toEqual(['user:u1']);
  });

  test.each([
    { consent: choice({ collect: { val: 'n' } }) },
    { consent: choice({ general: 'out' }) },
    { consents: { collect: { val: 'dn' } } },
    { meta: cookie('consent', 'general=out') },
    { optOutConsentLevel: { privacyOptOuts: [{ optOutType: 'general_opt_out', optOutValue: 'out' }] } },
  ])('%j refuses the event', (refusal) => {
    expect(verdictOf({ identityMap, ...refusal })).toBe('filtered consent');
  });

  test("a set-consent request goes by its own choice, and not by the cookie's", () => {
    const consent = choice({ collect: { val: 'y' }, adID: { val: 'n' } });
    expect(idsOf({ identityMap, consent, meta: cookie('consent', 'general=out') })).toEqual([
      'cookie:e1',
      'user:u1',
    ]);
  });

  describe('an identity that has logged out', () => {
    const out = (id: string): object => ({ id, authenticatedState: 'loggedOut' });
    const personalEmail = { address: 'Ada@example.com' };

    test.each<[object, object]>([
      [{ Email: [out('ada@example.com')] }, { personalEmail }],
      [{ 6: [out('%22ADA@example.com%22')] }, { workEmail: personalEmail }],
      [{ CRMID: [out('ada@example.com')] }, { personalEmail }],
      [{ Email_LC_SHA256: [out(hash('sha256', 'ada@example.com'))] }, { personalEmail }],
      [{}, { endUserIDs: { _experience: { emailid: out('ada@example.com') } }, personalEmail }],
      [{ Phone: [out('+442079460958')] }, { mobilePhone: { countryCode: '44', number: '020 7946 0958' } }],
      [{ CRMID: [out('u1')] }, { identities: [{ namespace: { code: 'CRMID' }, id: 'u1' }] }],
      [{ CRMID: [out('u1')] }, { events: [{ xdm: { identityMap: { CRMID: [{ id: 'u1' }] } } }] }],
    ])('is left out wherever it is repeated (%#)', (identities, fields) => {
      expect(idsOf({ identityMap: { ECID, ...identities }, ...fields })).toEqual(['cookie:e1']);
    });

    test('costs no other address, and no new login', () => {
      const Email = [out('old@example.com')];
      const CRMID = [out('u1'), { id: 'u1', authenticatedState: 'authenticated' }];
      expect(idsOf({ identityMap: { Email, CRMID }, personalEmail })).toEqual([
        'user:u1',
        'email:ada@example.com',
      ]);
    });
  });

  test('a refusal for one identity leaves out that one', () => {
    const consents = { idSpecific: { CRMID: { u1: { collect: { val: 'n' } } } } };
    expect(idsOf({ identityMap, consents })).toEqual(['cookie:e1', `idfa:${adId}`]);
  });
});

describe('OpenRTB', () => {
  const withEids = (eids: object[], user: object = {}): object => ({
    imp: [],
    user: { id: 'x1', buyeruid: 'b1', eids, ...user },
  });
  const eid = (source: string, id: unknown, mm?: number): object => ({ source, mm, uids: [{ id }] });

  test.each([[{ optout: true }], ['x'.repeat(1025)], ['1.23E+17'], ['a\0b']])(
    'an unreadable extended ID costs only itself (%#)',
    (id) => {
      const request = withEids([eid('a.example', id), eid('b.example', 'k1')]);
      expect(idsOf(request)).toEqual(['cookie:x1', 'cookie:b1', 'b.example:k1']);
      expect(read(request).invalidValues).toEqual(['a.example']);
    },
  );

  test.each([25, 2000])('of %i extended IDs the first are kept, and inferred ones go first', (count) => {
    const seen = Array.from({ length: count }, (_, index) => eid(`s${index}.example`, `k${index}`));
    const ids = idsOf(withEids([eid('guess.example', 'g1', 5), ...seen]));
    expect([ids.length, ids[0], ids.at(-1)]).toEqual([20, 'cookie:x1', 's17.example:k17']);
  });

  test.each(['adserver.org', 'other.example'])('an ID that %s inferred stays so in buyeruid', (source) => {
    expect(confidencesOf(withEids([eid(source, 'B1', 5), eid('c.example', 'k1')]))).toMatchObject({
      'cookie:x1': 1,
      'cookie:b1': 0.8,
    });
  });

  test.each([
    ['%22b1%22', 'b1'],
    ['\\"b1\\"', 'b1'],
    ['b1', '"b1"'],
    ['%2522b1%2522', '%22b1%22'],
  ])('also where buyeruid has %s for %s', (buyeruid, id) => {
    expect(confidencesOf(withEids([eid('adserver.org', id, 5)], { buyeruid }))['cookie:b1']).toBe(0.8);
    expect(confidencesOf(withEids([eid('c.example', id, 5)], { buyeruid }))['cookie:b1']).toBe(0.8);
  });

  test('and in a copy with no match method, but not where it was also seen', () => {
    const inferred = eid('adserver.org', 'b1', 5);
    const copy = { ext: { eids: [eid('adserver.org', 'b1')] } };
    expect(confidencesOf(withEids([inferred], copy))['cookie:b1']).toBe(0.8);
    expect(confidencesOf(withEids([inferred, eid('adserver.org', 'b1', 2)]))['cookie:b1']).toBe(1);
  });

  test("a television's ifa is one identifier in either letter case", () => {
    const ids = [AD_ID, adId].flatMap((ifa) => idsOf({ imp: [], device: { ifa, devicetype: 3 } }));
    expect(ids).toEqual([`ctv:${adId}`, `ctv:${adId}`]);
  });

  test("Prebid's buyeruids and 2.5's hashed device IDs are read, but not the MAC address that all phones give", () => {
    const device = { dpidmd5: 'AB'.repeat(16), macmd5: hash('md5', '02:00:00:00:00:00') };
    const user = { ext: { prebid: { buyeruids: { one: 'b1', other: '0' } } } };
    expect(idsOf({ imp: [], device, user })).toEqual(['cookie:b1', `device:${'ab'.repeat(16)}`]);
  });

  test.each([{ regs: { ext: { gpc: '1' } } }, { device: { ext: { atts: 2 } } }])(
    '%j is a refusal',
    (flag) => {
      expect(verdictOf({ ...bidRequest, ...flag })).toBe('filtered consent');
    },
  );
});

describe('Snowplow', () => {
  const entity = (name: string, data: object): object => ({ schema: `iglu:${name}/jsonschema/1-0-0`, data });

  test("a link's ID counts when the link is followed at once, and not when it has been shared", () => {
    const arrival = (at: string): string =>
      snowplowLine({ 4: `2026-01-02 ${at}`, 15: 'd2', 120: 'd1', 121: '2026-01-02 01:00:00' });
    expect(idsOf(arrival('01:00:02'))).toEqual(['cookie:d2', 'cookie:d1']);
    expect(idsOf(arrival('03:00:00'))).toEqual(['cookie:d2']);
  });

  test.each([
    [false, ['user:u1']],
    [true, []],
  ])('the contexts of AMP, Android and a shop are read (guest: %s)', (is_guest, logins) => {
    const contexts = snowplowJson([
      entity('com.snowplowanalytics.snowplow/mobile_context', { appSetId: 's1' }),
      entity('dev.amp.snowplow/amp_id', { ampClientId: 'amp-1' }),
      entity('com.snowplowanalytics.snowplow.ecommerce/user', { id: 'u1', is_guest, email: 'a@example.com' }),
    ]);
    expect(idsOf(snowplowLine({ 52: contexts }))).toEqual([
      'device:s1',
      'cookie:amp-1',
      'email:a@example.com',
      ...logins,
    ]);
  });

  test.each([
    ['consent_preferences', { eventType: 'deny_all' }, 'filtered consent'],
    ['consent_preferences', { eventType: 'allow_all' }, 'accepted'],
    ['consent_withdrawn', { all: true }, 'filtered consent'],
  ])('%s with %j is %s', (name, data, verdict) => {
    const custom = snowplowJson(entity(`com.snowplowanalytics.snowplow/${name}`, data));
    expect(verdictOf(snowplowLine({ 15: 'd1', 58: custom }))).toBe(verdict);
  });
});

describe("another vendor's record", () => {
  test.each([
    [
      'Mixpanel',
      { event: 'Paid', properties: { distinct_id: '', $user_id: 'u1', $device_id: 'd1', mp_lib: 'go' } },
    ],
    ['Mixpanel', { event: 'Paid', properties: { distinct_id: 'u1', time: 1767322920 } }],
    ['Mixpanel', { event: 'Paid', properties: { distinct_id: '$device:d1' } }],
    ['Mixpanel', { event: '$identify', properties: { $identified_id: 'u1', $anon_id: 'd1' } }],
    ['Mixpanel', { event_name: 'Paid', distinct_id: 'u1', user_id: 'u1', device_id: 'd1', time: TIME }],
    ['Mixpanel', { $token: 't', $distinct_id: 'u1', $set: { $email: 'a@example.com' } }],
    ['Jitsu', { event_type: 'pageview', user: { anonymous_id: 'a1', id: 'u1' }, ids: { ga: 'GA1.2.3' } }],
    ...[{}, { timestamp: TIME }, { uuid: 'e1' }].flatMap((stamp): [string, object][] => [
      [
        'Mixpanel',
        { ...stamp, event: 'Paid', properties: { token: 't', mp_lib: 'node', distinct_id: 'u1' } },
      ],
      ['Mixpanel', { ...stamp, event: 'Paid', properties: { token: MIXPANEL_TOKEN, distinct_id: 'u1' } }],
    ]),
    [
      'Mixpanel',
      { event: '$create_alias', properties: { token: MIXPANEL_TOKEN, distinct_id: 'd1', alias: 'u1' } },
    ],
    ['Mixpanel', { event: 'Paid', distinct_id: 'd1', properties: '{"mp_lib": "web", "$user_id": "u1"}' }],
    ['Mixpanel', { event: 'Paid', properties: { token: 't', distinct_id: 'd1', $user_id: 'u1' } }],
    [
      'Jitsu',
      { src: 'api', event_type: 'paid', user: { id: 'u1', email: 'a@example.com' }, ids: { ga: 'g1' } },
    ],
    ['Jitsu', { event_type: 'paid', user: { id: 'u1' }, ids: {} }],
    ['Jitsu', { api_key: 's2s.a.b', user: { id: 'u1' }, ids: { own_cookie: 'k1' } }],
    ['Jitsu', { src: 'api', api_key: 'k', event: 'paid', distinct_id: 'd1', user: { id: 'u1' } }],
    ['Jitsu', { src: 'api', event_type: 'paid', user: { id: 'u1' }, email: 'a@example.com' }],
    ['Jitsu', { src: 'api', event_type: 'paid', user_id: 'u1', user_anonymous_id: 'a1' }],
    ['Jitsu', { event_type: 'paid', user: { id: 'u1' }, device_ctx: { ip } }],
    ['Jitsu', { eventn_ctx: { user: { anonymous_id: 'a1' } } }],
    ['Amplitude', { event_type: 'Paid', user_id: 'u1', device_id: 'd1', time: 1767322920000 }],
    ['Amplitude', { event_type: 'Paid', amplitude_id: 7, user_id: 'u1', device_id: 'd1' }],
    ['Google Analytics', { event_name: 'purchase', user_pseudo_id: '1.2', user_id: 'u1' }],
    ['Google Analytics', { client_id: '1.2', user_id: 'u1', events: [{ name: 'purchase' }] }],
    ['Sensors Data', { type: 'track', event: 'Paid', distinct_id: 'u1', login_id: 'u1', anonymous_id: 'a1' }],
    ['mParticle', { user_identities: { customer_id: 'u1' }, events: [{ event_type: 'custom_event' }] }],
  ])('is rejected as from %s (%#)', (vendor, record) => {
    expect(read(record)).toMatchObject({
      code: 'unknown_format',
      detail: expect.stringMatching(new RegExp(`${vendor}.*profile`)),
    });
  });

  test.each([
    { ids: { user: 'u1' }, event_type: 'Paid', amplitude_id: 7, user_pseudo_id: '1.2' },
    { type: 'track', userId: 'u1', event: 'Paid', properties: { mp_lib: 'go' } },
    { event: 'Paid', distinct_id: 'u1', timestamp: TIME, properties: { mp_lib: 'go', time: 5 } },
    { event: 'Paid', properties: { distinct_id: 'u1', $lib: 'web', time: 5 } },
    { type: 'page', user: 'u1' },
    { ids: { user: 'u1' }, event_type: 'Paid', user: { anonymous_id: 'a1' } },
    { ids: { User: 'u1' }, src: 'jitsu', event_type: 'Paid', utc_time: TIME, user: { anonymous_id: 'a1' } },
    { type: 'track', userId: 'u1', event_type: 'Paid', user: { anonymous_id: 'a1' } },
    { api_key: 'phc_a', event: 'Paid', properties: { distinct_id: 'u1', time: 5 } },
    { api_key: 'older', event: 'Paid', distinct_id: 'u1', properties: { time: 5, $insert_id: 'i1' } },
    { token: 'phc_a', event: 'Paid', distinct_id: 'u1', lib: {}, properties: { mp_lib: 'go' } },
    { event: 'Paid', properties: { token: 'phc_a', distinct_id: 'u1', time: 5 } },
    { event: 'Paid', properties: { token: 'ETH', distinct_id: 'u1' } },
  ])('is not one that only shares some of its keys (%#)', (record) => {
    expect(idsOf(record)).toEqual(['user:u1']);
  });

  test("is not a native event with types of the user's own", () => {
    expect(idsOf({ ids: { crm: 'k1' }, event_type: 'Paid', user: { anonymous_id: 'a1' } })).toEqual([
      'crm:k1',
    ]);
  });

  test("is not a member of a batch with PostHog's key", () => {
    const batch = [{ event: 'Paid', properties: { distinct_id: 'u1', time: 5 } }];
    const body = Buffer.from(JSON.stringify({ api_key: 'phc_a', batch }));
    expect([...splitJsonBody(body, 4096)].map(({ bytes }) => idsOf(bytes))).toEqual([['user:u1']]);
  });

  test('is read by a map', () => {
    const record = {
      src: 'jitsu',
      event_type: 'pageview',
      user: { id: 'u1', anonymous_id: 'a1' },
      ids: { ga: 'g1' },
    };
    const ingest = { map: { 'user.id': 'user', 'user.anonymous_id': 'cookie' } };
    expect(idsOf(record, { ingest })).toEqual(['user:u1', 'cookie:a1']);
  });
});
