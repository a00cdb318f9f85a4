import { isObject, type JsonObject, listOf, objectOf } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent, type RawActivity } from '../raw-event.js';
import { actionOf } from './actions.js';
import { asTypeName, firstOf, type FormatOptions, type JsonFormat, wordOf } from './format.js';

/** AAID is Adobe Analytics' cookie here, not Android's advertising ID. */
const NAMESPACES_BY_TYPE = {
  user: ['crmid', 'crm_id', 'userid', 'user_id'],
  email: ['email', 'email_lc_sha256'],
  phone: ['phone', 'phone_e.164', 'phone_sha256', 'phone_sha256_e.164'],
  idfa: ['idfa'],
  gaid: ['gaid'],
  device: ['waid'],
  cookie: ['ecid', 'mcid', 'aaid', 'avid', 'fpid', 'core', 'tntid', 'adcloud'],
};

const STANDARD_TYPES = new Map(
  Object.entries(NAMESPACES_BY_TYPE).flatMap(([type, namespaces]) => namespaces.map((name) => [name, type])),
);

const NOT_A_MAP = new Problem(
  'invalid_record',
  'An identityMap is an object of namespaces, each a list of {id}.',
);

/** Follows a path whose keys may bear the `xdm:` prefix that the published schemas use. */
function at(value: unknown, ...path: string[]): unknown {
  let found = value;
  for (const key of path) {
    if (!isObject(found)) return undefined;
    found = key in found ? found[key] : found[`xdm:${key}`];
  }
  return found;
}

/** The entity in a streaming message (`body.xdmEntity`) or an Edge Network event (`event.xdm`). */
function enclosedEntity(record: JsonObject): JsonObject | undefined {
  const entity =
    objectOf(record.body).xdmEntity ?? record.xdmEntity ?? objectOf(record.event).xdm ?? record.xdm;
  return isObject(entity) ? entity : undefined;
}

function addIdentities(
  raw: RawEvent,
  entity: JsonObject,
  map: JsonObject,
  { listedTypes }: FormatOptions,
): void {
  const refusesAdId = at(entity, 'consents', 'adID', 'val') === 'n';
  for (const [namespace, items] of Object.entries(map)) {
    const name = asTypeName(namespace);
    if (refusesAdId && (name === 'idfa' || name === 'gaid')) continue;
    const type = listedTypes.has(name) ? name : (STANDARD_TYPES.get(name) ?? name);
    for (const item of listOf(items)) {
      // The last login on this browser, who may not be the one using it now.
      if (wordOf(at(item, 'authenticatedState')) === 'loggedout') continue;
      raw.add(type, isObject(item) ? at(item, 'id') : item);
    }
  }
}

function activityOf(entity: JsonObject): RawActivity {
  const environment = at(entity, 'environment');
  const marketing = at(entity, 'marketing');
  return {
    id: entity._id ?? entity['@id'],
    action: actionOf(at(entity, 'eventType')),
    campaign: firstOf(at(marketing, 'campaignName'), at(marketing, 'trackingCode')),
    channel: firstOf(at(entity, 'channel', 'mediaType'), at(entity, 'channel', 'typeAtSource')),
    keyword: firstOf(at(entity, 'search', 'keywords'), at(entity, 'web', 'webPageDetails', 'siteSection')),
    value: at(entity, 'commerce', 'order', 'priceTotal'),
    ip: firstOf(at(environment, 'ipV4'), at(environment, 'ipV6')),
    userAgent: at(environment, 'browserDetails', 'userAgent'),
    gender: at(entity, 'person', 'gender'),
  };
}

/** Adobe's Experience Data Model: any entity with an identityMap. */
export const xdm: JsonFormat = {
  recognises: (record) => at(record, 'identityMap') !== undefined || enclosedEntity(record) !== undefined,

  read(record, options) {
    const entity = at(record, 'identityMap') === undefined ? (enclosedEntity(record) ?? record) : record;
    const identityMap = at(entity, 'identityMap') ?? {};
    if (!isObject(identityMap)) return NOT_A_MAP;

    const raw = new RawEvent();
    if (at(entity, 'consents', 'collect', 'val') === 'n') raw.refusedBy = 'consents.collect';
    addIdentities(raw, entity, identityMap, options);
    raw.time = at(entity, 'timestamp');
    raw.country = firstOf(
      at(entity, 'placeContext', 'geo', 'countryCode'),
      at(entity, 'homeAddress', 'countryCode'),
    );
    raw.birthYear = at(entity, 'person', 'birthYear');
    raw.activity = activityOf(entity);
    return raw;
  },
};
