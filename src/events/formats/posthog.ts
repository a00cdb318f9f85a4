import { isGiven, type JsonObject, objectOf, parseJsonExactly } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import { fromDeviceClock, fromEitherClock, millisecondsOf } from './clock.js';
import { firstOf, type FormatOptions, isOn, type JsonFormat, wordOf } from './format.js';
import { addDistinctIds, isAboutGroup } from './posthog-ids.js';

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

/** `now` is when PostHog received the event. A browser may send an event's age then, as `offset`, in place of its time. */
function timeOf(
  record: JsonObject,
  event: JsonObject,
  properties: JsonObject,
  options: FormatOptions,
): unknown {
  const isExact = isOn(properties.$ignore_sent_at) || isOn(objectOf(event.options).disable_skew_correction);
  const delivery = { sent: isExact ? undefined : (record.sent_at ?? event.sent_at), received: record.now };
  const own = firstOf(event.timestamp);
  if (own !== undefined)
    return (event === record ? fromEitherClock : fromDeviceClock)(own, delivery, options);
  const now = typeof event.offset === 'number' ? millisecondsOf(record.now, options) : undefined;
  const aged = now === undefined ? undefined : new Date(now - Number(event.offset));
  return firstOf(record.timestamp, aged, fromDeviceClock(properties.$time, delivery, options), record.now);
}

const SERVER_LIBRARY = /^posthog-(?:node|edge|python|ruby|go|php|java|server|dotnet|elixir|rs)$/;

function isFromServer(properties: JsonObject): boolean {
  return isOn(properties.$is_server) || SERVER_LIBRARY.test(wordOf(properties.$lib).replace('_', '-'));
}

export const posthog: JsonFormat = {
  recognises(record) {
    // A Segment call may carry a distinct_id among its properties.
    if (record.userId !== undefined || record.anonymousId !== undefined) return false;
    if (record.event === '$identify' || record.event === '$create_alias') return true;
    return distinctIdOf(record) !== undefined && (record.event ?? record.data) !== undefined;
  },

  read(record, options) {
    const isEnvelope = isGiven(record.data) && !isGiven(record.properties);
    const event = isEnvelope ? opened(record.data, options) : record;
    if (event instanceof Problem) return event;
    const properties = opened(event.properties, options);
    if (properties instanceof Problem) return properties;

    const raw = new RawEvent();
    const name = event.event ?? record.event;
    const call = { name, id: distinctIdOf(event) ?? record.distinct_id, properties };
    if (!isAboutGroup(call)) addDistinctIds(raw, call, options);
    const person = {
      ...objectOf(properties.$set_once),
      ...objectOf(event.$set_once),
      ...objectOf(properties.$set),
      ...objectOf(event.$set),
    };
    raw.addIfScalar('email', person.email);
    raw.addIfScalar('phone', person.phone);

    const isAboutIdentity = name === '$identify' || name === '$create_alias' || name === '$merge_dangerously';
    raw.time = timeOf(record, event, properties, options);
    raw.country = properties.$geoip_country_code;
    raw.activity = {
      id: firstOf(event.uuid, record.uuid, properties.$insert_id),
      action: isAboutIdentity ? undefined : actionOf(name),
      campaign: firstOf(properties.utm_campaign, properties.campaign),
      channel: firstOf(properties.utm_medium, properties.utm_source, properties.channel),
      keyword: firstOf(properties.keyword, properties.utm_term, properties.category),
      value: firstOf(properties.revenue, properties.total, properties.value),
      ip: firstOf(properties.$ip, isFromServer(properties) ? undefined : record.ip),
      userAgent: firstOf(properties.$raw_user_agent, properties.$user_agent),
      age: person.age,
      gender: person.gender,
    };
    return raw;
  },
};
