import { isObject, type JsonObject, listOf, objectOf } from '../json.js';
import { Problem } from '../outcome.js';
import { RawEvent, type RawActivity } from '../raw-event.js';
import { actionOf } from './actions.js';
import { cookiesNamed, ecidIn, isEdgeRequest } from './edge.js';
import { firstOf, type JsonFormat } from './format.js';
import { type Refusals, refusalsOf } from './xdm-consent.js';
import {
  codeOf,
  identitiesInFields,
  identitiesInMap,
  type Identity,
  identityKey,
  isLoggedOut,
  typeOfNamespace,
} from './xdm-identities.js';
import { isUnset } from './unset.js';
import { at } from './xdm-path.js';

const NOT_A_MAP = new Problem(
  'invalid_record',
  'An identityMap is an object of namespaces, each a list of {id}.',
);

function isEntity(record: JsonObject): boolean {
  return at(record, 'identityMap') !== undefined || at(record, 'endUserIDs') !== undefined;
}

function hasIdentities(record: JsonObject): boolean {
  return !isUnset(at(record, 'identityMap')) || !isUnset(at(record, 'endUserIDs'));
}

/**
 * The parts of a record that are in XDM, with the event's own last: a bare entity, an Edge request's `xdm`, a streaming
 * message's entity, and the `xdm` of the request's event.
 */
function entitiesOf(record: JsonObject): JsonObject[] {
  const event = objectOf(record.event ?? (isEdgeRequest(record) ? listOf(record.events)[0] : undefined));
  const own = isObject(event.xdm) && !hasIdentities(event) ? event.xdm : isEntity(event) && event;
  const enclosed = [record.xdm, record.xdmEntity, objectOf(record.body).xdmEntity, own];
  const entities = enclosed.filter(isObject);
  return entities.length === 0 || isEntity(record) ? [record, ...entities] : entities;
}

function keyOf({ namespace, id }: Identity): string | undefined {
  return typeof id === 'string' || typeof id === 'number' ? identityKey(namespace, id) : undefined;
}

/** Undefined where none has logged out, as in most records. */
function loggedOutKeys(mapped: readonly Identity[], others: readonly Identity[]): Set<string> | undefined {
  if (!mapped.some(isLoggedOut) && !others.some(isLoggedOut)) return undefined;
  return new Set([...mapped, ...others].filter(isLoggedOut).flatMap((each) => keyOf(each) ?? []));
}

/** A page goes on sending the last login in fields that have no state. Only a new login overrules the logout. */
function hasLoggedOut(identity: Identity, loggedOut: ReadonlySet<string> | undefined): boolean {
  if (!loggedOut || identity.state === 'authenticated') return false;
  return isLoggedOut(identity) || loggedOut.has(keyOf(identity) ?? '');
}

function isRefused(identity: Identity, { adIds, identities }: Refusals): boolean {
  if (!adIds && identities.size === 0) return false;
  const code = codeOf(identity.namespace);
  if (adIds && (code === 'idfa' || code === 'gaid')) return true;
  return identities.has(keyOf(identity) ?? '');
}

/** After its first request, the Web SDK sends the ECID only in its cookie. One in an identityMap replaces that. */
function identitiesInCookies(request: JsonObject, named: readonly Identity[]): Identity[] {
  const cookies = cookiesNamed(request, 'identity');
  if (cookies.length === 0 || named.some((each) => !isLoggedOut(each) && codeOf(each.namespace) === 'ecid'))
    return [];
  return cookies.map((cookie) => ({ namespace: 'ecid', id: ecidIn(cookie) }));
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

/** Adobe's Experience Data Model: an entity, bare or in a streaming message, or an Edge request for one event. */
export const xdm: JsonFormat = {
  recognises(record) {
    if (isEntity(record) || isObject(record.xdm) || isObject(record.xdmEntity)) return true;
    if (isObject(objectOf(record.body).xdmEntity) || isObject(objectOf(record.event).xdm)) return true;
    return isEdgeRequest(record) || cookiesNamed(record, 'identity').length > 0;
  },

  read(record, options) {
    const entities = entitiesOf(record);
    const maps = entities.map((entity) => at(entity, 'identityMap') ?? {});
    if (!maps.every(isObject)) return NOT_A_MAP;
    const mapped = maps.flatMap(identitiesInMap);
    const others = [...identitiesInCookies(record, mapped), ...entities.flatMap(identitiesInFields)];

    const raw = new RawEvent();
    const refusals = refusalsOf(record, entities);
    raw.refusedBy = refusals.event;
    const loggedOut = loggedOutKeys(mapped, others);
    const isKept = (each: Identity): boolean => !isRefused(each, refusals) && !hasLoggedOut(each, loggedOut);
    for (const each of mapped) {
      if (isKept(each)) raw.add(typeOfNamespace(each.namespace, options), each.id);
    }
    for (const each of others) {
      if (isKept(each)) raw.addOptional(typeOfNamespace(each.namespace, options), each.id);
    }

    const entity = entities.reduce((outer, inner) => ({
      ...outer,
      ...Object.fromEntries(Object.entries(inner).filter(([, value]) => value !== null)),
    }));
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
