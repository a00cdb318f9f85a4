import { type JsonObject, objectOf, parseJsonExactly } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import { firstOf, type FormatOptions, isOff, isOn, type JsonFormat, typeFor, unlessZero } from './format.js';

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** PostHog's libraries make their anonymous IDs in version 7. */
function isGenerated(id: unknown): boolean {
  return typeof id === 'string' && UUID.test(id) && id[14] === '7';
}

/** A distinct_id holds a login or an anonymous ID, and only the rest of the event tells which. */
function isAnonymous(id: unknown, name: unknown, properties: JsonObject): boolean {
  if (name === '$identify' || name === '$merge_dangerously' || id === properties.$user_id) return false;
  if (id === properties.$device_id || isOff(properties.$is_identified)) return true;
  if (isOn(properties.$is_identified) || properties.$device_id !== undefined) return false;
  // Server libraries disagree on which way round an alias goes.
  if (name === '$create_alias' && typeof id === 'string' && typeof properties.alias === 'string') {
    return (
      UUID.test(id) && !isGenerated(properties.alias) && (isGenerated(id) || !UUID.test(properties.alias))
    );
  }
  return isGenerated(id);
}

function addIds(
  raw: RawEvent,
  id: unknown,
  name: unknown,
  properties: JsonObject,
  options: FormatOptions,
): void {
  const login = typeFor(options, ['distinct_id'], 'user');
  const anonymous = typeFor(options, ['anon_distinct_id', 'distinct_id'], 'cookie');
  const idIsAnonymous = isAnonymous(id, name, properties);
  raw.add(idIsAnonymous ? anonymous : login, unlessZero(id));

  if (name === '$identify') raw.add(anonymous, unlessZero(properties.$anon_distinct_id));
  if (name === '$create_alias') raw.add(idIsAnonymous ? login : anonymous, unlessZero(properties.alias));
  if (name === '$merge_dangerously') raw.add(login, unlessZero(properties.alias));
  // A browser's first anonymous ID is its device ID too.
  raw.addIfScalar(typeFor(options, ['device_id'], anonymous), unlessZero(properties.$device_id));
}

/** The capture topic holds the event as JSON text in `data`, and exports hold `properties` that way. */
function opened(value: unknown, { settings }: FormatOptions): JsonObject | Problem {
  if (typeof value !== 'string') return objectOf(value);
  const inner = parseJsonExactly(value, settings.maxDepth);
  return inner instanceof Problem
    ? new Problem(inner.code, `In PostHog's data or properties: ${inner.detail}`)
    : inner;
}

function distinctIdOf(event: JsonObject): unknown {
  return event.distinct_id ?? event.$distinct_id ?? objectOf(event.properties).distinct_id;
}

export const posthog: JsonFormat = {
  recognises(record) {
    // A Segment call may carry a distinct_id among its properties.
    if (record.userId !== undefined || record.anonymousId !== undefined) return false;
    if (record.event === '$identify' || record.event === '$create_alias') return true;
    return distinctIdOf(record) !== undefined && (record.event ?? record.data) !== undefined;
  },

  read(record, options) {
    const isEnvelope = record.data !== undefined && record.properties === undefined;
    const event = isEnvelope ? opened(record.data, options) : record;
    if (event instanceof Problem) return event;
    const properties = opened(event.properties, options);
    if (properties instanceof Problem) return properties;

    const raw = new RawEvent();
    const name = event.event ?? record.event;
    // The servers' distinct_id for a group is made of the group's key.
    if (name !== '$groupidentify' || properties.$device_id !== undefined) {
      addIds(raw, distinctIdOf(event) ?? record.distinct_id, name, properties, options);
    }
    const person = {
      ...objectOf(properties.$set_once ?? event.$set_once),
      ...objectOf(properties.$set),
      ...objectOf(event.$set),
    };
    raw.addIfScalar('email', person.email);
    raw.addIfScalar('phone', person.phone);

    const isAboutIdentity = name === '$identify' || name === '$create_alias' || name === '$merge_dangerously';
    raw.time = firstOf(event.timestamp, record.timestamp, properties.$time, record.now);
    raw.country = properties.$geoip_country_code;
    raw.activity = {
      id: firstOf(event.uuid, record.uuid, properties.$insert_id),
      action: isAboutIdentity ? undefined : actionOf(name),
      campaign: firstOf(properties.utm_campaign, properties.campaign),
      channel: firstOf(properties.utm_medium, properties.utm_source, properties.channel),
      keyword: firstOf(properties.keyword, properties.utm_term, properties.category),
      value: firstOf(properties.revenue, properties.total, properties.value),
      ip: firstOf(properties.$ip, record.ip),
      userAgent: firstOf(properties.$raw_user_agent, properties.$user_agent),
      age: person.age,
      gender: person.gender,
    };
    return raw;
  },
};
