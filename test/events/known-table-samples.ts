/** A synthetic file for each known table. */
export interface KnownTableSample {
  /** The `name` of the table that it must be taken for. */
  name: string;
  file: string;
  content: string;
  /** Each list holds values of one person, who is not that of another list. */
  people: string[][];
}

const csv = (...rows: string[]): string => `${rows.join('\n')}\n`;
const jsonl = (...records: object[]): string => csv(...records.map((record) => JSON.stringify(record)));

const [JANUARY, JUNE] = ['2026-01-05 10:00:00', '2026-06-05 10:00:00'];
const [JANUARY_SECONDS, JUNE_SECONDS] = [1767607200, 1780653600];
const AD_ID = '3f2a9c1e-7b44-4d0a-9e65-0c8d1b7a52f3';
const VENDOR_ID = 'b81c55d0-26e9-4f73-8a1d-94e7c3f06a2b';

/** Bob's row is the later one and comes first, so the tablet is his only if the time is read. */
const SHARED_TABLET = [['ann'], ['bob', 'tablet-7']];

export const KNOWN_TABLE_SAMPLES: readonly KnownTableSample[] = [
  {
    name: "Segment's or RudderStack's tracks table",
    file: 'invite_sent.csv',
    content: csv(
      'id,anonymous_id,user_id,event,event_text,email,channel,received_at,timestamp',
      `m1,anon-1,ann,invite_sent,Invite Sent,friend@example.com,web,${JANUARY},${JANUARY}`,
      `m2,anon-2,,invite_sent,Invite Sent,friend@example.com,web,${JUNE},${JUNE}`,
    ),
    people: [['ann', 'anon-1'], ['anon-2']],
  },
  {
    name: "Segment's or RudderStack's aliases table",
    file: 'aliases.csv',
    content: csv(
      'id,user_id,previous_id,received_at,timestamp',
      `m1,bob,tablet-7,${JUNE},${JUNE}`,
      `m2,ann,tablet-7,${JANUARY},${JANUARY}`,
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Segment's or RudderStack's groups table",
    file: 'groups.csv',
    content: csv(
      'id,anonymous_id,user_id,group_id,name,email,received_at',
      `m1,anon-1,ann,g1,Acme,office@example.com,${JANUARY}`,
      `m2,anon-2,,g1,Acme,office@example.com,${JUNE}`,
    ),
    people: [['ann', 'anon-1'], ['anon-2']],
  },
  {
    name: "Segment's or RudderStack's pages table",
    file: 'pages.csv',
    content: csv(
      'ID,ANONYMOUS_ID,USER_ID,PATH,URL,RECEIVED_AT,TIMESTAMP',
      `m1,tablet-7,bob,/,https://example.com/,${JUNE},${JUNE}`,
      `m2,tablet-7,ann,/cart,https://example.com/cart,${JANUARY},${JANUARY}`,
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Segment's or RudderStack's identifies or screens table",
    file: 'identifies.csv',
    content: csv(
      'id,anonymous_id,user_id,email,phone,received_at,timestamp',
      `m1,tablet-7,bob,,+14155552671,${JUNE},${JUNE}`,
      `m2,tablet-7,ann,ann@example.com,,${JANUARY},${JANUARY}`,
    ),
    people: [
      ['ann', 'ann@example.com'],
      ['bob', 'tablet-7', '+14155552671'],
    ],
  },
  {
    name: "Segment's or RudderStack's identifies or screens table",
    file: 'screens.csv',
    content: csv(
      'id,anonymous_id,user_id,name,context_device_id,context_device_advertising_id,received_at',
      `m1,anon-1,,Home,${VENDOR_ID},${AD_ID},${JANUARY}`,
      `m2,anon-2,ann,Cart,${VENDOR_ID},,${JUNE}`,
      `m3,anon-3,bob,Home,,,${JUNE}`,
    ),
    people: [
      ['ann', 'anon-1', 'anon-2', VENDOR_ID, AD_ID],
      ['bob', 'anon-3'],
    ],
  },
  {
    name: "Segment's or RudderStack's users table",
    file: 'users.csv',
    content: csv(
      'id,email,context_library_name,received_at,uuid_ts',
      `ann,ann@example.com,analytics.js,${JANUARY},${JUNE}`,
      `bob,bob@example.com,analytics.js,${JUNE},${JUNE}`,
    ),
    people: [
      ['ann', 'ann@example.com'],
      ['bob', 'bob@example.com'],
    ],
  },
  {
    name: "Snowplow's events table",
    file: 'atomic-events.csv',
    content: csv(
      'app_id,collector_tstamp,event,event_id,user_id,domain_userid,network_userid,derived_tstamp,event_name',
      `shop,${JUNE},page_view,e1,bob,tablet-7,,${JUNE},page_view`,
      `shop,${JANUARY},page_view,e2,ann,tablet-7,,${JANUARY},page_view`,
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Snowplow's events table",
    file: 'enriched.jsonl',
    content: jsonl(
      {
        collector_tstamp: '2026-01-05T10:00:00.000Z',
        event_id: 'e1',
        user_id: 'ann',
        contexts_com_snowplowanalytics_snowplow_mobile_context_1: [
          { appleIdfa: AD_ID, appleIdfv: VENDOR_ID },
        ],
        contexts_com_snowplowanalytics_snowplow_client_session_1: [{ userId: 'install-1' }],
      },
      {
        collector_tstamp: '2026-06-05T10:00:00.000Z',
        event_id: 'e2',
        user_id: 'bob',
        domain_userid: 'duid-2',
      },
    ),
    people: [
      ['ann', AD_ID, VENDOR_ID, 'install-1'],
      ['bob', 'duid-2'],
    ],
  },
  {
    name: "GA4's BigQuery export",
    file: 'events_20260605.jsonl',
    content: jsonl(
      {
        event_timestamp: `${JUNE_SECONDS}000000`,
        event_name: 'purchase',
        user_id: 'bob',
        user_pseudo_id: 'tablet-7',
        device: { category: 'tablet', advertising_id: AD_ID, vendor_id: VENDOR_ID },
        geo: { country: 'Germany' },
      },
      {
        event_timestamp: `${JANUARY_SECONDS}000000`,
        event_name: 'page_view',
        user_id: 'ann',
        user_pseudo_id: 'tablet-7',
        device: { category: 'tablet' },
      },
    ),
    people: [['ann'], ['bob', 'tablet-7', AD_ID, VENDOR_ID]],
  },
  {
    name: "GA4's BigQuery export",
    file: 'ga4-flat.csv',
    content: csv(
      'event_date,event_timestamp,event_name,user_id,user_pseudo_id,device_category,device_advertising_id',
      `20260605,${JUNE_SECONDS}000000,purchase,bob,tablet-7,tablet,${AD_ID}`,
      `20260105,${JANUARY_SECONDS}000000,page_view,ann,tablet-7,tablet,`,
    ),
    people: [['ann'], ['bob', 'tablet-7', AD_ID]],
  },
  {
    name: "Amplitude's events export",
    file: '1234_2026-06-05_10#0.json',
    content: jsonl(
      ...[
        { amplitude_id: 2, user_id: 'bob', event_time: `${JUNE}.120000`, uuid: 'e1', adid: AD_ID },
        { amplitude_id: 1, user_id: 'ann', event_time: `${JANUARY}.450000`, uuid: 'e2', adid: null },
      ].map((event) => ({ ...event, device_id: 'tablet-7', event_type: 'Opened', user_properties: {} })),
    ),
    people: [['ann'], ['bob', 'tablet-7', AD_ID]],
  },
  {
    name: "Amplitude's events export",
    file: 'amplitude-event.csv',
    content: csv(
      'id,amplitude_id,user_id,device_id,ad_id,event_time,event_type,user_properties',
      `1,2,bob,tablet-7,${AD_ID},${JUNE},Opened,{}`,
      `1,1,ann,tablet-7,,${JANUARY},Opened,"{""email"": ""ann@example.com""}"`,
    ),
    people: [
      ['ann', 'ann@example.com'],
      ['bob', 'tablet-7', AD_ID],
    ],
  },
  {
    name: "Mixpanel's raw export",
    file: 'mixpanel.jsonl',
    content: jsonl(
      ...[
        { time: JUNE_SECONDS, distinct_id: 'bob', $user_id: 'bob', $insert_id: 'i1' },
        { time: JANUARY_SECONDS, distinct_id: 'ann', $user_id: 'ann', $insert_id: 'i2' },
      ].map((own) => ({ event: 'Opened', properties: { ...own, $device_id: 'tablet-7', mp_lib: 'web' } })),
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Mixpanel's raw export with only distinct_id",
    file: 'mixpanel-server.jsonl',
    content: jsonl(
      {
        event: '$identify',
        properties: { time: JANUARY_SECONDS, distinct_id: 'ann', $identified_id: 'ann', $anon_id: 'anon-1' },
      },
      { event: 'Opened', properties: { time: JUNE_SECONDS, distinct_id: 'anon-2' } },
    ),
    people: [['ann', 'anon-1'], ['anon-2']],
  },
  {
    name: "Mixpanel's events table",
    file: 'mp_master_event.csv',
    content: csv(
      'device_id,distinct_id,event_name,insert_id,properties,time,user_id',
      `tablet-7,bob,Opened,i1,{},${JUNE},bob`,
      `tablet-7,ann,Opened,i2,{},${JANUARY},ann`,
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Mixpanel's events table",
    file: 'mixpanel-schematized.csv',
    content: csv(
      'mp_event_name,time,distinct_id,mp_user_id,mp_device_id,mp_device',
      `opened,${JUNE_SECONDS},bob,bob,tablet-7,iPad`,
      `opened,${JANUARY_SECONDS},ann,ann,tablet-7,iPad`,
    ),
    people: SHARED_TABLET,
  },
  {
    name: "Mixpanel's events table",
    file: 'mixpanel-fivetran.csv',
    content: csv(
      'name,time,distinct_id,device_id,device,mp_lib,properties',
      `Opened,${JANUARY},ann,phone-1,iPhone,web,"{""$user_id"": ""ann""}"`,
      `Opened,${JUNE},phone-2,phone-2,iPhone,web,{}`,
    ),
    people: [['ann', 'phone-1'], ['phone-2']],
  },
  {
    name: "Mixpanel's raw export",
    file: 'mixpanel-aliases.jsonl',
    content: jsonl(
      {
        event: 'Opened',
        properties: { time: JANUARY_SECONDS, distinct_id: 'anon-1', $device_id: 'phone-1' },
      },
      { event: '$create_alias', properties: { time: JANUARY_SECONDS, distinct_id: 'anon-1', alias: 'ann' } },
      { event: '$merge', properties: { time: JUNE_SECONDS, $distinct_ids: ['ann', 'anon-2'] } },
      { event: 'Billed', properties: { time: JUNE_SECONDS, distinct_id: 'bob' } },
    ),
    people: [['ann', 'anon-1', 'anon-2', 'phone-1'], ['bob']],
  },
  {
    name: "Mixpanel's user profiles",
    file: 'mixpanel-people.jsonl',
    content: jsonl(
      { $distinct_id: 'ann', $properties: { $email: 'ann@example.com', $last_seen: '2026-01-02T03:04:05' } },
      { $distinct_id: 'bob', $properties: { $name: 'B' } },
    ),
    people: [['ann', 'ann@example.com'], ['bob']],
  },
  {
    name: "Segment's or RudderStack's users table",
    file: 'users-with-anonymous-id.csv',
    content: csv(
      'id,received_at,uuid_ts,anonymous_id,email',
      `bob,${JUNE},${JUNE},tablet-7,bob@example.com`,
      `ann,${JANUARY},${JANUARY},tablet-7,ann@example.com`,
    ),
    people: SHARED_TABLET,
  },
];
