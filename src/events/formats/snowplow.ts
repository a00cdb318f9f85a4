import { type JsonObject, listOf, objectOf, parseJsonExactly } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import { firstOf, type FormatOptions, typeFor, wordOf } from './format.js';

const FIELD_COUNT = 131;

/** Where the fields that we read stand in an enriched event. */
const POSITIONS = {
  collector_tstamp: 3,
  event: 5,
  event_id: 6,
  user_id: 12,
  user_ipaddress: 13,
  domain_userid: 15,
  network_userid: 17,
  geo_country: 18,
  refr_medium: 44,
  refr_term: 46,
  mkt_medium: 47,
  mkt_source: 48,
  mkt_term: 49,
  mkt_campaign: 51,
  contexts: 52,
  se_action: 54,
  se_value: 57,
  unstruct_event: 58,
  tr_total: 61,
  useragent: 77,
  derived_tstamp: 124,
  event_name: 126,
  true_tstamp: 130,
};

/** Whether a line is an enriched event, whole or cut short. A table's header never is: it holds no date. */
export function looksLikeSnowplow(line: string): boolean {
  if (!line.includes('\t') || /^\s*[{[]/.test(line)) return false;
  const fields = line.split('\t', 101);
  return fields.length > 100 && /^\d{4}-\d\d-\d\d/.test(fields[POSITIONS.collector_tstamp] ?? '');
}

/** The `data` of a field that holds self-describing JSON. */
function dataIn(field: string | undefined, { settings }: FormatOptions): unknown {
  if (field === undefined) return undefined;
  const json = parseJsonExactly(field, settings.maxDepth);
  return json instanceof Problem
    ? new Problem(json.code, `In Snowplow's JSON fields: ${json.detail}`)
    : json.data;
}

/** The context whose schema, such as `iglu:com.snowplowanalytics.snowplow/mobile_context/…`, has this name. */
function contextNamed(contexts: unknown, name: string): JsonObject {
  const found = listOf(contexts)
    .map(objectOf)
    .find(
      ({ schema }) =>
        wordOf(schema).startsWith('iglu:com.snowplowanalytics') && wordOf(schema).includes(`/${name}/`),
    );
  return objectOf(found?.data);
}

/** One line of Snowplow's enriched TSV. */
export function readSnowplow(line: string, options: FormatOptions): RawEvent | Problem {
  const fields = line.replace(/\r?\n?$/, '').split('\t');
  if (fields.length !== FIELD_COUNT) {
    const detail = `A Snowplow enriched event has ${FIELD_COUNT} tab-separated fields, and this has ${fields.length}.`;
    return new Problem('invalid_record', detail);
  }
  const field = (name: keyof typeof POSITIONS): string | undefined => fields[POSITIONS[name]] || undefined;
  const contexts = dataIn(field('contexts'), options);
  if (contexts instanceof Problem) return contexts;
  const custom = dataIn(field('unstruct_event'), options);
  if (custom instanceof Problem) return custom;

  const raw = new RawEvent();
  raw.add(typeFor(options, ['user_id'], 'user'), field('user_id'));
  raw.add(typeFor(options, ['domain_userid'], 'cookie'), field('domain_userid'));
  raw.add(typeFor(options, ['network_userid'], 'cookie'), field('network_userid'));
  const mobile = contextNamed(contexts, 'mobile_context');
  raw.addIfScalar('idfa', mobile.appleIdfa);
  raw.addIfScalar('idfv', mobile.appleIdfv);
  raw.addIfScalar('gaid', mobile.androidIdfa);
  // One for each installation of an app. On the web it repeats domain_userid.
  const { userId: installation } = contextNamed(contexts, 'client_session');
  if (installation !== field('domain_userid')) raw.addIfScalar('device', installation);

  const details = objectOf(objectOf(custom).data);
  const name = field('event') === 'struct' ? field('se_action') : (field('event_name') ?? field('event'));
  raw.time = field('true_tstamp') ?? field('derived_tstamp') ?? field('collector_tstamp');
  raw.country = field('geo_country');
  raw.activity = {
    id: field('event_id'),
    action: actionOf(name === 'snowplow_ecommerce_action' ? details.type : name),
    campaign: firstOf(details.campaignId, field('mkt_campaign')),
    channel: field('mkt_medium') ?? field('mkt_source') ?? field('refr_medium'),
    keyword: field('mkt_term') ?? field('refr_term'),
    value: firstOf(
      field('tr_total'),
      contextNamed(contexts, 'transaction').revenue,
      details.conversionValue,
      field('se_value'),
    ),
    ip: field('user_ipaddress'),
    userAgent: field('useragent'),
  };
  return raw;
}
