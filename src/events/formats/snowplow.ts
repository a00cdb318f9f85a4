import { type JsonObject, listOf, objectOf, parseJsonExactly } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import { fromDeviceClock, millisecondsOf } from './clock.js';
import { firstOf, type FormatOptions, isOn, typeFor, wordOf } from './format.js';

const FIELD_COUNT = 131;

/** Where the fields that we read stand in an enriched event. */
const POSITIONS = {
  platform: 1,
  collector_tstamp: 3,
  dvce_created_tstamp: 4,
  event: 5,
  event_id: 6,
  v_tracker: 9,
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
  dvce_sent_tstamp: 119,
  refr_domain_userid: 120,
  refr_dvce_tstamp: 121,
  derived_tstamp: 124,
  event_name: 126,
  true_tstamp: 130,
};

type Field = (name: keyof typeof POSITIONS) => string | undefined;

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

/** The context whose schema, such as `iglu:com.snowplowanalytics.snowplow/mobile_context/…`, has this name and vendor. */
function contextNamed(contexts: unknown, name: string, vendor = 'com.snowplowanalytics'): JsonObject {
  const found = listOf(contexts)
    .map(objectOf)
    .find(
      ({ schema }) => wordOf(schema).startsWith(`iglu:${vendor}`) && wordOf(schema).includes(`/${name}/`),
    );
  return objectOf(found?.data);
}

const SERVER_TRACKER = /^(?:java|py|rb|php|golang|node|scala|rust)-/;

function isFromServer(field: Field): boolean {
  return field('platform') === 'srv' || SERVER_TRACKER.test(field('v_tracker') ?? '');
}

/** The collector's default for every browser that refuses its cookie. */
const NO_COOKIE = '00000000-0000-4000-a000-000000000000';

/** The collector's cookie is the sender's, so a server has one for all the visitors that it reports on. */
function networkIdOf(field: Field): string | null | undefined {
  if (isFromServer(field)) return undefined;
  const id = field('network_userid');
  return id?.toLowerCase() === NO_COOKIE ? null : id;
}

const MAX_NAVIGATION_MS = 5 * 60_000;

/** The ID that a link carried over from another domain. A link that is followed long after it was made has been shared. */
function referringIdOf(field: Field, options: FormatOptions): string | undefined {
  const id = field('refr_domain_userid');
  if (id === undefined) return undefined;
  const left = millisecondsOf(field('refr_dvce_tstamp'), options);
  const arrived = millisecondsOf(field('dvce_created_tstamp') ?? field('collector_tstamp'), options);
  const isStale = left !== undefined && arrived !== undefined && Math.abs(arrived - left) > MAX_NAVIGATION_MS;
  return isStale ? undefined : id;
}

function addIds(raw: RawEvent, field: Field, contexts: unknown, options: FormatOptions): void {
  const login = typeFor(options, ['user_id'], 'user');
  const browser = typeFor(options, ['domain_userid'], 'cookie');
  raw.add(login, field('user_id'));
  raw.add(browser, field('domain_userid'));
  raw.add(typeFor(options, ['network_userid'], 'cookie'), networkIdOf(field));
  const mobile = contextNamed(contexts, 'mobile_context');
  raw.addIfScalar('idfa', mobile.appleIdfa);
  raw.addIfScalar('idfv', mobile.appleIdfv);
  raw.addIfScalar('gaid', mobile.androidIdfa);
  // One for each installation of an app. On the web it repeats domain_userid.
  const { userId: installation } = contextNamed(contexts, 'client_session');
  if (installation !== field('domain_userid')) raw.addIfScalar('device', installation);

  raw.addOptional('device', mobile.appSetId);
  raw.addOptional('device', mobile.openIdfa);
  raw.addOptional(browser, referringIdOf(field, options));
  const amp = contextNamed(contexts, 'amp_id', 'dev.amp.snowplow');
  raw.addOptional('cookie', amp.ampClientId);
  raw.addOptional(browser, amp.domainUserid);
  const customer = contextNamed(contexts, 'user', 'com.snowplowanalytics.snowplow.ecommerce');
  raw.addOptional('email', customer.email);
  if (field('user_id') === undefined) {
    raw.addOptional(login, firstOf(amp.userId, isOn(customer.is_guest) ? undefined : customer.id));
  }
}

/** Snowplow records a choice as an event of its own. */
function refusal(custom: unknown): string | undefined {
  const { eventType } = contextNamed(custom, 'consent_preferences');
  if (eventType === 'deny_all' || eventType === 'withdrawn') return 'consent_preferences';
  return isOn(contextNamed(custom, 'consent_withdrawn').all) ? 'consent_withdrawn' : undefined;
}

/** Enrichment corrects the device's clock in `derived_tstamp`. Where that is empty, the same sum is done here. */
function timeOf(field: Field, options: FormatOptions): unknown {
  const known = field('true_tstamp') ?? field('derived_tstamp');
  if (known !== undefined) return known;
  const delivery = { sent: field('dvce_sent_tstamp'), received: field('collector_tstamp') };
  const corrected = fromDeviceClock(field('dvce_created_tstamp'), delivery, options);
  return corrected instanceof Date ? corrected : delivery.received;
}

/** One line of Snowplow's enriched TSV. */
export function readSnowplow(line: string, options: FormatOptions): RawEvent | Problem {
  const fields = line.replace(/\r?\n?$/, '').split('\t');
  if (fields.length !== FIELD_COUNT) {
    const detail = `A Snowplow enriched event has ${FIELD_COUNT} tab-separated fields, and this has ${fields.length}.`;
    return new Problem('invalid_record', detail);
  }
  const field: Field = (name) => fields[POSITIONS[name]] || undefined;
  const contexts = dataIn(field('contexts'), options);
  if (contexts instanceof Problem) return contexts;
  const custom = dataIn(field('unstruct_event'), options);
  if (custom instanceof Problem) return custom;

  const raw = new RawEvent();
  raw.refusedBy = refusal(custom);
  addIds(raw, field, contexts, options);

  const details = objectOf(objectOf(custom).data);
  const name = field('event') === 'struct' ? field('se_action') : (field('event_name') ?? field('event'));
  raw.time = timeOf(field, options);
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
    // The collector fills in the sender's address, unless a server passes on the visitor's along with their cookie.
    ip: isFromServer(field) && !field('domain_userid') ? undefined : field('user_ipaddress'),
    userAgent: field('useragent'),
  };
  return raw;
}
