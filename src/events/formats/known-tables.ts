/** A vendor's table or export that is read by a map. */
export interface KnownTable {
  /** As it is shown: "Segment's warehouse table". */
  name: string;
  /** Columns or paths that it has, all of them, and that tell it from the others. */
  marks: readonly string[];
  /** Those that it never has. */
  lacks?: readonly string[];
  /** By type, the columns or paths that hold it. Every one that is there is read. */
  identifiers: Readonly<Record<string, readonly string[]>>;
  /** By event field, the columns or paths that may hold it. The first that is there is read. */
  fields: Readonly<Record<string, readonly string[]>>;
  /** Columns that are named like a type or a field, and hold something else. */
  leftOut?: readonly string[];
  /** What its user should know, in a sentence. */
  note?: string;
}

/** A loader makes a column only once it has a value for it, so one table may have to be known by several sets of marks. */
function markedByAny(
  markSets: readonly (readonly string[])[],
  table: Omit<KnownTable, 'marks'>,
): KnownTable[] {
  return markSets.map((marks) => ({ ...table, marks }));
}

/** Nested objects are flattened, so `context.device.id` is `context_device_id`. A device's platform varies by row. */
const CALL_IDENTIFIERS = {
  user: ['user_id'],
  email: ['context_traits_email'],
  phone: ['context_traits_phone'],
  device: ['context_device_id', 'context_device_advertising_id'],
  cookie: ['anonymous_id'],
};
const TRAIT_IDENTIFIERS = {
  ...CALL_IDENTIFIERS,
  email: ['email', 'context_traits_email'],
  phone: ['phone', 'context_traits_phone'],
};
const CALL_FIELDS = {
  // `timestamp` is corrected for a wrong device clock, which `sent_at` and `original_timestamp` are not.
  time: ['timestamp', 'received_at'],
  id: ['id'],
  country: ['context_location_country'],
  campaign: ['context_campaign_name'],
  channel: ['context_campaign_medium', 'context_campaign_source'],
  keyword: ['context_campaign_term'],
  ip: ['context_ip'],
  userAgent: ['context_user_agent'],
};
/** RudderStack's `channel` says web, mobile or server. The others are properties, which may be about anyone. */
const NOT_THE_CALLERS = ['channel', 'email', 'phone', 'device'];

/** From the sources below: schema.md, `<source>.users`, and index.js, "users table". */
const USERS_TABLE = {
  name: "Segment's or RudderStack's users table",
  identifiers: { ...TRAIT_IDENTIFIERS, user: ['id'] },
  fields: { time: ['received_at'], age: ['age'], gender: ['gender'] },
  leftOut: ['channel', 'device'],
  note: "id is read as the customer's login. The accounts table looks the same, but its id is a company's.",
};

/**
 * Segment and RudderStack share one layout. Each entry has `id` among its marks, which a call as JSON lacks.
 * Sources: segmentio/segment-docs, src/connections/storage/warehouses/schema.md; rudderlabs/rudder-transformer,
 * src/warehouse/index.js and config/WH{Default,Alias,Group,User}Config.js.
 */
const SEGMENT_TABLES: readonly KnownTable[] = [
  // schema.md, "Tracks table" and "Event Tables". First, since an event's properties may have any other table's marks.
  {
    name: "Segment's or RudderStack's tracks table",
    marks: ['id', 'received_at', 'event', 'event_text'],
    identifiers: CALL_IDENTIFIERS,
    fields: { ...CALL_FIELDS, eventName: ['event_text'], value: ['revenue', 'total', 'value'] },
    leftOut: NOT_THE_CALLERS,
    note: "An event's own email or phone property may be somebody else's, as in an invitation, so it is not read.",
  },
  // WHAliasConfig.js, and rudderstack.com/docs/event-spec/standard-events/alias.
  {
    name: "Segment's or RudderStack's aliases table",
    marks: ['id', 'received_at', 'previous_id'],
    identifiers: { ...CALL_IDENTIFIERS, cookie: ['anonymous_id', 'previous_id'] },
    fields: CALL_FIELDS,
    leftOut: ['channel'],
    note: 'previous_id is read as an anonymous ID. Where it is a former login, the two logins stay two people.',
  },
  // schema.md, "Groups table", and WHGroupConfig.js.
  ...markedByAny(
    [
      ['id', 'received_at', 'group_id', 'user_id'],
      ['id', 'received_at', 'group_id', 'anonymous_id'],
    ],
    {
      name: "Segment's or RudderStack's groups table",
      identifiers: { user: ['user_id'], device: CALL_IDENTIFIERS.device, cookie: ['anonymous_id'] },
      fields: CALL_FIELDS,
      leftOut: [...NOT_THE_CALLERS, 'country'],
      note: "group_id, email and phone are the company's, and would join all of its staff, so they are not read.",
    },
  ),
  // schema.md, "Pages and Screens tables".
  ...markedByAny(
    [
      ['id', 'received_at', 'anonymous_id', 'path', 'url'],
      ['id', 'received_at', 'user_id', 'path', 'url'],
    ],
    {
      name: "Segment's or RudderStack's pages table",
      identifiers: CALL_IDENTIFIERS,
      fields: CALL_FIELDS,
      leftOut: NOT_THE_CALLERS,
    },
  ),
  // Every call has a time of its own, and a user has none.
  ...markedByAny(
    [
      ['id', 'received_at', 'anonymous_id', 'context_library_name'],
      ['id', 'received_at', 'anonymous_id', 'uuid_ts'],
    ],
    { ...USERS_TABLE, lacks: ['user_id', 'timestamp', 'original_timestamp', 'sent_at'] },
  ),
  // schema.md, "Identifies table" and "Pages and Screens tables". No column tells screens from identifies.
  ...markedByAny(
    [
      ['id', 'received_at', 'anonymous_id'],
      ['id', 'received_at', 'user_id', 'uuid_ts'],
      ['id', 'received_at', 'user_id', 'sent_at'],
      ['id', 'received_at', 'user_id', 'context_library_name'],
    ],
    {
      name: "Segment's or RudderStack's identifies or screens table",
      identifiers: TRAIT_IDENTIFIERS,
      fields: { ...CALL_FIELDS, age: ['age'], gender: ['gender'] },
      leftOut: ['channel', 'device'],
      note: "id is read as the call's. If this is a users table, map id to user.",
    },
  ),
  // Last, since it is known by having no user_id.
  ...markedByAny(
    [
      ['id', 'received_at', 'context_library_name'],
      ['id', 'received_at', 'uuid_ts', 'email'],
    ],
    USERS_TABLE,
  ),
];

const MOBILE_CONTEXT = 'contexts_com_snowplowanalytics_snowplow_mobile_context_1.0';

/** Source: snowplow/dbt-snowplow-unified, models/base/src_base.yml, and its macros for the two contexts. */
const SNOWPLOW_TABLES = markedByAny(
  [
    ['collector_tstamp', 'domain_userid'],
    ['collector_tstamp', 'network_userid'],
    ['collector_tstamp', 'event_id'],
    ['derived_tstamp', 'domain_userid'],
  ],
  {
    name: "Snowplow's events table",
    identifiers: {
      user: ['user_id'],
      idfa: [`${MOBILE_CONTEXT}.apple_idfa`],
      gaid: [`${MOBILE_CONTEXT}.android_idfa`],
      idfv: [`${MOBILE_CONTEXT}.apple_idfv`],
      device: ['contexts_com_snowplowanalytics_snowplow_client_session_1.0.user_id'],
      cookie: ['domain_userid', 'network_userid'],
    },
    fields: {
      time: ['derived_tstamp', 'collector_tstamp'],
      id: ['event_id'],
      eventName: ['event_name', 'event'],
      country: ['geo_country'],
      campaign: ['mkt_campaign'],
      channel: ['mkt_medium', 'mkt_source'],
      keyword: ['mkt_term'],
      value: ['tr_total'],
      ip: ['user_ipaddress'],
      userAgent: ['useragent'],
    },
    note: "In events that a server sent, network_userid may be the server's. Leave it out if you track that way.",
  },
);

/** Source: Velir/dbt-ga4, macros/base_select.sql. */
const GA4_TABLE: KnownTable = {
  name: "GA4's BigQuery export",
  marks: ['user_pseudo_id', 'event_timestamp'],
  identifiers: {
    user: ['user_id'],
    idfv: ['device.vendor_id'],
    device: ['device.advertising_id'],
    cookie: ['user_pseudo_id'],
  },
  fields: {
    time: ['event_timestamp'],
    eventName: ['event_name'],
    country: ['geo.country'],
    // `traffic_source` is what first brought the user, and would credit that with every later event.
    campaign: ['collected_traffic_source.manual_campaign_name'],
    channel: ['collected_traffic_source.manual_medium'],
    keyword: ['collected_traffic_source.manual_term'],
    value: ['ecommerce.purchase_revenue', 'event_value_in_usd'],
  },
  leftOut: ['device'],
  note: 'The consent in privacy_info is not read. Leave out the rows that refuse it when you export.',
};

/**
 * Sources: Amplitude-Developer-Docs/amplitude-dev-center, the pages on the S3 export and on Snowflake Data Share;
 * fivetran.com/docs/connectors/applications/amplitude/connector-schema, which has `ad_id` for `adid`.
 */
const AMPLITUDE_TABLE: KnownTable = {
  name: "Amplitude's events export",
  marks: ['amplitude_id', 'event_time'],
  identifiers: {
    user: ['user_id'],
    email: ['user_properties.email'],
    idfa: ['idfa'],
    gaid: ['adid'],
    device: ['device_id'],
  },
  fields: {
    time: ['event_time'],
    id: ['uuid', '$insert_id', 'insert_id'],
    eventName: ['event_type'],
    country: ['country'],
    ip: ['ip_address'],
  },
  leftOut: ['id'],
  note: "amplitude_id is Amplitude's own conclusion about who is who, so it is not read.",
};

const MIXPANEL_FIELDS = {
  time: ['time', 'properties.time'],
  id: ['insert_id', 'mp_insert_id', 'properties.$insert_id'],
  eventName: ['event', 'event_name', 'mp_event_name', 'name'],
  country: ['mp_country_code', 'properties.mp_country_code'],
  campaign: ['utm_campaign', 'properties.utm_campaign'],
  channel: ['utm_medium', 'properties.utm_medium'],
};
/** Each is a login on some rows and a device on others. As a device, a login still joins the rows that have it. */
const DISTINCT_IDS = [
  'distinct_id',
  'properties.distinct_id',
  'properties.alias',
  'properties.$distinct_ids',
];
const MIXPANEL_EVENTS = {
  identifiers: {
    user: ['user_id', 'mp_user_id', 'properties.$user_id', 'properties.$identified_id'],
    device: ['device_id', 'mp_device_id', 'properties.$device_id', 'properties.$anon_id', ...DISTINCT_IDS],
  },
  fields: MIXPANEL_FIELDS,
  // The name of a model, such as iPhone.
  leftOut: ['device'],
  note: 'distinct_id is a login on some rows and a device on others, so it is read as a device.',
};

/** Source: mixpanel/docs, where docs/data-structure/property-reference has the properties. */
const MIXPANEL_TABLES: readonly KnownTable[] = [
  // openapi/export.openapi.yaml.
  ...markedByAny(
    [
      ['event', 'properties.time', 'properties.$device_id'],
      ['event', 'properties.time', 'properties.$user_id'],
    ],
    { name: "Mixpanel's raw export", ...MIXPANEL_EVENTS },
  ),
  // The same, from a project that sends neither of those properties.
  {
    name: "Mixpanel's raw export with only distinct_id",
    marks: ['event', 'properties.time', 'properties.distinct_id'],
    identifiers: {
      user: ['properties.$identified_id'],
      device: [...DISTINCT_IDS, 'properties.$anon_id'],
    },
    fields: MIXPANEL_FIELDS,
    note: 'distinct_id may be a login or a device, and is read as a device. If it is always a login, map it to user.',
  },
  ...markedByAny(
    [
      // docs/data-pipelines/json-pipelines.mdx.
      ['distinct_id', 'event_name', 'insert_id', 'time'],
      // docs/data-pipelines/old-pipelines/schematized-export-pipeline.mdx, which writes `$` as `mp_`.
      ['distinct_id', 'mp_event_name'],
      // fivetran/dbt_mixpanel, macros/staging_columns.sql.
      ['distinct_id', 'mp_lib'],
    ],
    { name: "Mixpanel's events table", ...MIXPANEL_EVENTS },
  ),
  // The results of the Query API's `engage`, and the same as a table.
  ...markedByAny(
    [
      ['$distinct_id', '$properties'],
      ['$distinct_id', '$email'],
      ['$distinct_id', '$last_seen'],
    ],
    {
      name: "Mixpanel's user profiles",
      identifiers: {
        user: ['$user_id', '$properties.$user_id'],
        email: ['$email', '$properties.$email'],
        phone: ['$phone', '$properties.$phone'],
        device: ['$distinct_id'],
      },
      fields: { time: ['$last_seen', '$properties.$last_seen'] },
      note: '$distinct_id is read as a device, as it is in the events.',
    },
  ),
];

/** The first whose marks are all there is the one. Segment's come last, since their marks are the commonest words. */
export const KNOWN_TABLES: readonly KnownTable[] = [
  GA4_TABLE,
  AMPLITUDE_TABLE,
  ...SNOWPLOW_TABLES,
  ...MIXPANEL_TABLES,
  ...SEGMENT_TABLES,
];
