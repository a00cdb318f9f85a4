/** Synthetic records, shaped as each system sends them. */
export const TIME = '2026-01-02T03:04:05.678Z';
export const AD_ID = '6D92078A-8246-4BA4-AE5B-76104861E7DC';
export const ANONYMOUS_ID = '0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b';

export const nativeClick = {
  ids: { user: 'P1', Email: 'A@Example.com', cookie: ['D30', { value: 'D40', confidence: 0.85 }] },
  time: TIME,
  partner: 'beeper',
  country: 'US',
  confidence: 0.9,
  id: 'e1',
  action: 'click',
  campaign: 'spring',
  channel: 'search',
  keyword: 'boots',
  value: 12.5,
  ip: '203.0.113.7',
  userAgent: 'Mozilla/5.0',
  traits: { age: 41, gender: 'f' },
};

export const segmentOrder = {
  type: 'track',
  event: 'Order Completed',
  messageId: 'm1',
  userId: 'u1',
  anonymousId: 'a1',
  timestamp: TIME,
  receivedAt: '2026-01-02T04:00:00.000Z',
  properties: { order_id: 'o1', revenue: 25, total: 27.5, email: 'gift-recipient@example.com' },
  context: {
    ip: '203.0.113.7',
    userAgent: 'Shop/3.1',
    campaign: { name: 'spring', source: 'newsletter', medium: 'email', term: 'boots' },
    device: { type: 'ios', id: 'VENDOR-1', advertisingId: AD_ID, adTrackingEnabled: true },
    location: { country: 'United States' },
    traits: { email: 'U1@example.com', phone: '+1 415 555 2671', age: 41, gender: 'female' },
  },
};

export const xdmPurchase = {
  _id: 'e1',
  timestamp: '2026-01-02T04:04:05.678+01:00',
  eventType: 'commerce.purchases',
  identityMap: {
    ECID: [{ id: '11111111111111111111111111111111111112', primary: true }],
    CRMID: [{ id: 'u1', authenticatedState: 'authenticated' }],
    IDFA: [{ id: AD_ID, authenticatedState: 'ambiguous' }],
  },
  commerce: { order: { priceTotal: 99.9 } },
  marketing: { trackingCode: 'spring' },
  channel: { mediaType: 'paid' },
  environment: { ipV4: '203.0.113.7', browserDetails: { userAgent: 'Mozilla/5.0' } },
  placeContext: { geo: { countryCode: 'DE' } },
};

export const bidRequest = {
  id: 'r1',
  imp: [{ id: '1', bidfloor: 0.03, banner: { w: 300, h: 250 } }],
  app: { bundle: 'com.example.weather' },
  device: { ifa: AD_ID, os: 'Android', lmt: 0, dnt: 0, ip: '203.0.113.7', ua: 'UA', geo: { country: 'CAN' } },
  user: {
    id: 'x1',
    buyeruid: 'b1',
    yob: 1985,
    gender: 'F',
    eids: [{ source: 'ids.example', mm: 5, uids: [{ id: 'k1', atype: 1 }] }],
  },
  regs: { coppa: 0, us_privacy: '1YNN' },
};

export const posthogIdentify = {
  event: '$identify',
  uuid: 'e1',
  properties: { distinct_id: 'u1', $anon_distinct_id: ANONYMOUS_ID, $device_id: ANONYMOUS_ID },
  $set: { email: 'u1@example.com' },
};

export const posthogCaptured = {
  uuid: 'e1',
  distinct_id: 'u1',
  ip: '203.0.113.7',
  data: JSON.stringify(posthogIdentify),
  now: TIME,
  token: 'project-token',
};

/** An enriched event with these fields, by position from 0. */
export function snowplowLine(fields: Record<number, string>) {
  const all = { 0: 'shop', 1: 'web', 3: '2026-01-02 03:04:06.000', 5: 'page_view', 6: 'e1', ...fields };
  return Object.assign(Array(131).fill(''), all).join('\t');
}

export function snowplowJson(data: unknown) {
  return JSON.stringify({ schema: 'iglu:com.snowplowanalytics.snowplow/contexts/jsonschema/1-0-1', data });
}

export const snowplowMobile = snowplowLine({
  12: 'u1',
  52: snowplowJson([
    { schema: 'iglu:com.example/mobile_context/jsonschema/1-0-0', data: { appleIdfa: 'not-ours' } },
    {
      schema: 'iglu:com.snowplowanalytics.snowplow/mobile_context/jsonschema/1-0-3',
      data: { appleIdfa: AD_ID, appleIdfv: 'V1', androidIdfa: null },
    },
    { schema: 'iglu:com.snowplowanalytics.snowplow/client_session/jsonschema/1-0-2', data: { userId: 'i1' } },
  ]),
});

export const JSON_SAMPLES = [
  nativeClick,
  segmentOrder,
  xdmPurchase,
  bidRequest,
  posthogIdentify,
  posthogCaptured,
];
export const SAMPLE_TEXTS = [...JSON_SAMPLES.map((sample) => JSON.stringify(sample)), snowplowMobile];
