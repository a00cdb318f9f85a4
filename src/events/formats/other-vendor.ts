import { hasAny, isGiven, isObject, type JsonObject, objectOf } from '../json.js';
import { opened } from '../mapping/paths.js';
import { Problem } from '../outcome.js';
import { isJitsu } from './jitsu.js';

function hasPosthogKey(record: JsonObject): boolean {
  const key = record.api_key ?? record.token ?? objectOf(record.properties).token;
  return typeof key === 'string' && key.startsWith('phc_');
}

const MIXPANEL_KEYS = [
  ...['mp_lib', 'mp_event_name', 'mp_processing_time_ms', 'mp_api_endpoint', 'mp_country_code'],
  ...['$identified_id', '$distinct_ids', '$distinct_id_before_identity'],
];

const MIXPANEL_TOKEN = /^[0-9a-f]{32}$/;

/** An export may hold them as JSON text, which is parsed here only if it has Mixpanel's mark. */
function mixpanelPropertiesOf({ properties }: JsonObject): JsonObject {
  const isMarkedText = typeof properties === 'string' && properties.includes('"mp_lib"');
  return objectOf(isMarkedText ? opened(properties) : properties);
}

/** PostHog's events descend from Mixpanel's, and share `event`, `distinct_id` and `$device_id` with them. */
function isMixpanel(record: JsonObject): boolean {
  if (record.event === undefined) {
    if (record.$distinct_id !== undefined) return hasAny(record, ['$token', '$properties']);
    if (record.distinct_id === undefined) return false;
    return hasAny(record, MIXPANEL_KEYS) || (record.event_name !== undefined && record.time !== undefined);
  }
  const properties = mixpanelPropertiesOf(record);
  // Mixpanel has its key among the properties, and names its library in `mp_lib`.
  if ((properties.$lib ?? record.api_key) !== undefined) return false;
  // What was imported into PostHog keeps Mixpanel's properties, but has its ID at the top, with PostHog's own fields.
  const isStamped = (record.uuid ?? record.timestamp) !== undefined;
  if (isStamped && record.distinct_id !== undefined) return false;
  if (hasAny(properties, MIXPANEL_KEYS) || hasAny(record, MIXPANEL_KEYS)) return true;
  const { distinct_id: id, token } = properties;
  if (typeof id === 'string' && id.startsWith('$device:')) return true;
  if (record.distinct_id === undefined && typeof token === 'string') {
    // PostHog's `$user_id` is always the distinct ID.
    if (MIXPANEL_TOKEN.test(token) || (properties.$user_id ?? id) !== id) return true;
  }
  if (isStamped) return false;
  if (properties.time === undefined) return false;
  if (record.distinct_id !== undefined) return properties.$insert_id !== undefined;
  return hasAny(properties, ['distinct_id', '$user_id', '$device_id']);
}

const AMPLITUDE_KEYS = ['amplitude_id', 'event_properties', 'user_properties', 'insert_id', '$insert_id'];

function isAmplitude(record: JsonObject): boolean {
  if (record.event_type === undefined) return false;
  if (hasAny(record, AMPLITUDE_KEYS)) return hasAny(record, ['amplitude_id', 'device_id', 'user_id']);
  // The least that its HTTP API is sent. A row with an anonymous ID of its own is someone's table.
  const isUpload = record.device_id !== undefined && typeof record.time === 'number';
  return isUpload && !hasAny(record, ['anonymous_id', 'cookie', 'user']);
}

/** A row of the BigQuery export, or a request of the Measurement Protocol. */
function isGa4(record: JsonObject): boolean {
  if (record.user_pseudo_id !== undefined) return true;
  if (!Array.isArray(record.events) || !hasAny(record, ['client_id', 'app_instance_id'])) return false;
  return objectOf(record.events[0]).name !== undefined;
}

function isMparticle(record: JsonObject): boolean {
  return Array.isArray(record.events) && hasAny(record, ['mpid', 'user_identities']);
}

function isSensorsData(record: JsonObject): boolean {
  if (record.distinct_id === undefined) return false;
  return hasAny(record, ['login_id', 'original_id', '_track_id']) || isObject(record.lib);
}

/** The vendor of a record that has no format here, and that another format would read only a part of. */
export function otherVendorOf(record: JsonObject): string | undefined {
  if (isJitsu(record) && !hasPosthogKey(record)) return 'Jitsu Classic';
  // Native events and Segment's calls may carry any vendor's keys beside their own.
  if (isGiven(record.ids ?? record.userId ?? record.anonymousId)) return undefined;
  if (hasPosthogKey(record)) return undefined;
  if (isSensorsData(record)) return 'Sensors Data';
  if (isMixpanel(record)) return 'Mixpanel';
  if (isAmplitude(record)) return 'Amplitude';
  if (isGa4(record)) return 'Google Analytics 4';
  return isMparticle(record) ? 'mParticle' : undefined;
}

export function needsMap(vendor: string): Problem {
  return new Problem(
    'unknown_format',
    `The record is from ${vendor}, whose records are read by a map. \`devicegraph profile\` writes one.`,
  );
}
