import { parseRules } from '../../identity/rules.js';
import { hasAny, isGiven, type JsonObject, listOf, objectOf } from '../json.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import { fromDeviceClock, fromEitherClock } from './clock.js';
import {
  asTypeName,
  firstOf,
  type FormatOptions,
  isOff,
  isUuid,
  type JsonFormat,
  typeFor,
  unlessZero,
  wordOf,
} from './format.js';
import { AD_ID_TYPES, platformOf } from './platform.js';
import { isSymbol, oneOf } from './symbols.js';

const callNamed = oneOf(['identify', 'alias', 'track', 'page', 'screen', 'group'], /(?:TYPE|CALL)_$/);
const channelNamed = oneOf(['server'], /CHANNEL_$/);
const libraryNamed = oneOf(['analytics-kotlin', 'analytics-csharp']);
const collectionNamed = oneOf(['users'], /COLLECTION_$/);

/** Segment's own names for identifiers, and the default types that they stand for. */
const STANDARD_TYPES = new Map(
  Object.entries({
    user_id: 'user',
    anonymous_id: 'cookie',
    ga_client_id: 'cookie',
    'ios.id': 'idfv',
    'ios.idfa': 'idfa',
    'android.id': 'device',
    'android.idfa': 'gaid',
    'ios.push_token': 'device',
    'android.push_token': 'device',
  }),
);

const standardNamed = oneOf([...STANDARD_TYPES.keys(), 'group_id', 'email', 'phone'], /TYPE_$/);

/** The rules may list `user_id` as `userid`, and `ios.id` as `ios_id`. */
const SPELLINGS = new Map(
  [...STANDARD_TYPES.keys()].map((name) => [name, [name, name.replace('.', '_'), name.replace(/[._]/g, '')]]),
);

function typeNamed(name: string, options: FormatOptions): string {
  const keepsName = options.settings.cleaning === 1 && name.endsWith('.push_token');
  return typeFor(options, SPELLINGS.get(name) ?? [], keepsName ? name : (STANDARD_TYPES.get(name) ?? name));
}

/** A trait called `device` or `user` holds something else, so only a type that the user has added is looked for there. */
const BUILT_IN_TYPES = new Set([
  ...parseRules().types.map(({ name }) => name),
  ...[...SPELLINGS.values()].flat(),
]);

/** The login that RudderStack's Shopify source gives to every order with no customer. */
const SHOPIFY_ADMIN = 'shopify-admin';

function isFromServer(record: JsonObject, context: JsonObject): boolean {
  return channelNamed(record.channel ?? context.channel) === 'server';
}

/** These two libraries keep one anonymous ID for each running copy, also on a server. On Android, Kotlin's adds a device. */
function hasServersAnonymousId(record: JsonObject, context: JsonObject): boolean {
  if (isGiven(context.device)) return false;
  const library = libraryNamed(objectOf(context.library).name);
  return library === 'analytics-kotlin' || (library === 'analytics-csharp' && isFromServer(record, context));
}

/** A null is kept where there is nothing else, to be counted as a placeholder. */
function eitherSpelling(camelCase: unknown, snakeCase: unknown): unknown {
  return camelCase ?? (snakeCase === undefined ? camelCase : snakeCase);
}

function addOwnIds(raw: RawEvent, record: JsonObject, context: JsonObject, options: FormatOptions): void {
  const userId = eitherSpelling(record.userId, record.user_id);
  const anonymousId = eitherSpelling(record.anonymousId, record.anonymous_id);
  const previousId = eitherSpelling(record.previousId, record.previous_id);
  const anonymousType = typeNamed('anonymous_id', options);
  const isServers = hasServersAnonymousId(record, context);
  raw.add(typeNamed('user_id', options), userId === SHOPIFY_ADMIN ? null : userId);
  if (!isServers) raw.add(anonymousType, anonymousId);
  if (!isServers || previousId !== anonymousId) raw.add(anonymousType, previousId);

  // `previousId` may be either kind of ID, and the libraries' anonymous ones are UUIDs. A browser sends its own beside it.
  const isFromClient = firstOf(anonymousId) !== undefined && !isFromServer(record, context);
  const isAnonymous = previousId === anonymousId || (isUuid(previousId) && !(isUuid(userId) && isFromClient));
  if (!isGiven(previousId) || Array.isArray(previousId) || isAnonymous) return;
  const type = typeNamed('user_id', options);
  raw.merge = { type, login: userId, other: previousId, asIdentifier: raw.ids.at(-1) };
}

function addDevice(raw: RawEvent, context: JsonObject, options: FormatOptions): void {
  const device = objectOf(context.device);
  const platform = platformOf(device.type, objectOf(context.os).name, device.model);
  const isPhone = platform === 'ios' || platform === 'android';
  raw.addIfScalar(isPhone ? typeNamed(`${platform}.id`, options) : 'device', device.id);
  const adIdType = isPhone ? typeNamed(`${platform}.idfa`, options) : AD_ID_TYPES[platform];
  // With no known platform it is a `device`, for which the cleaner keeps "0".
  const adId = options.settings.cleaning === 1 ? device.advertisingId : unlessZero(device.advertisingId);
  if (!isOff(device.adTrackingEnabled)) raw.addIfScalar(adIdType, adId);
  if (isPhone) raw.addOptional(typeNamed(`${platform}.push_token`, options), device.token);
}

function addExternalIds(raw: RawEvent, context: JsonObject, options: FormatOptions): void {
  for (const { id, type, collection } of listOf(context.externalIds).map(objectOf)) {
    const name = (isSymbol(type) ? standardNamed(type) : undefined) ?? asTypeName(wordOf(type));
    if (name && collectionNamed(collection ?? 'users') && name !== 'group_id')
      raw.addOptional(typeNamed(name, options), id);
  }
  // RudderStack's name records in other tools, which may be companies or deals. Only a listed type is a person's.
  for (const { id, type } of listOf(context.externalId).map(objectOf)) {
    if (options.listedTypes.has(wordOf(type))) raw.addOptional(wordOf(type), id);
  }
}

/** Other tools' IDs for the same browser or app. `clientIds` is Jitsu's addition to the calls. */
function addClientIds(raw: RawEvent, record: JsonObject, context: JsonObject, options: FormatOptions): void {
  const clientIds = objectOf(context.clientIds);
  const gaClientId = firstOf(
    objectOf(objectOf(context.integrations)['Google Analytics']).clientId,
    objectOf(objectOf(record.integrations)['Google Analytics']).clientId,
    objectOf(clientIds.ga4).clientId,
  );
  if (gaClientId !== undefined) raw.addOptional(typeNamed('ga_client_id', options), gaClientId);
  raw.addOptional('cookie', objectOf(context.amp).id);
  raw.addOptional('cookie', clientIds.fbp);
  raw.addOptional('device', objectOf(clientIds.firebase).appInstanceId);
}

function addCustomTraits(raw: RawEvent, traits: JsonObject, { listedTypes }: FormatOptions): void {
  for (const type of listedTypes) {
    if (!BUILT_IN_TYPES.has(type) && Object.hasOwn(traits, type)) raw.addOptional(type, traits[type]);
  }
}

/** Segment moves the device's `timestamp` to `originalTimestamp`, and puts the corrected time in its place. */
function timeOf(record: JsonObject, options: FormatOptions): unknown {
  const timestamp = firstOf(record.timestamp);
  const original = firstOf(record.originalTimestamp, record.original_timestamp);
  if (timestamp !== undefined && original !== undefined && timestamp !== original) return timestamp;
  const sent = firstOf(record.sentAt, record.sent_at);
  const received = firstOf(record.receivedAt, record.received_at);
  if (timestamp !== undefined) return fromEitherClock(timestamp, { sent, received }, options);
  return original === undefined ? (received ?? sent) : fromDeviceClock(original, { sent, received }, options);
}

/** A call has one of these. Other systems have a `type` of "page" or "track" too. */
const CALL_KEYS = ['userId', 'user_id', 'anonymous_id', 'previous_id', 'messageId', 'context', 'traits'];

/** Segment's calls, which RudderStack shares. */
export const segment: JsonFormat = {
  recognises(record) {
    if (callNamed(record.type) && hasAny(record, CALL_KEYS)) return true;
    // Over HTTP the path names the call, and the body has no type.
    if (record.anonymousId !== undefined || record.previousId !== undefined) return true;
    return record.userId !== undefined && (record.traits ?? record.event ?? record.properties) !== undefined;
  },

  read(record, options) {
    const call = callNamed(record.type) ?? wordOf(record.type);
    const context = objectOf(record.context);
    const properties = objectOf(record.properties);
    // A group call's own traits are the company's.
    const isGroup = call === 'group' || (call === '' && isGiven(record.groupId));
    const own = objectOf(isGroup ? null : record.traits);
    const inContext = objectOf(context.traits);
    const traits = { ...inContext, ...own };
    // A row that was flattened has its traits at the top.
    const flat = objectOf(isGroup ? null : record);
    const email = firstOf(own.email, inContext.email, flat.email);

    const raw = new RawEvent();
    addOwnIds(raw, record, context, options);
    raw.addIfScalar('email', email);
    raw.addIfScalar('phone', firstOf(own.phone, inContext.phone, flat.phone));
    addDevice(raw, context, options);
    addExternalIds(raw, context, options);
    addCustomTraits(raw, traits, options);
    addClientIds(raw, record, context, options);
    // Segment takes it for the user's, but it may be a friend's who was invited.
    if (email === undefined && !isGroup) {
      raw.addOptional('email', properties.email, options.settings.probabilisticMatchConfidence);
    }

    const campaign = objectOf(context.campaign);
    raw.time = timeOf(record, options);
    raw.country = firstOf(
      objectOf(context.location).country,
      objectOf(traits.address).country,
      traits.country,
      objectOf(objectOf(context.geo).country).code,
    );
    raw.activity = {
      id: record.messageId,
      action: call === 'page' || call === 'screen' ? 'page_view' : actionOf(record.event),
      campaign: firstOf(campaign.name, properties.campaign, properties.campaign_name, properties.campaign_id),
      channel: firstOf(campaign.medium, campaign.source, properties.channel),
      keyword: firstOf(properties.keyword, campaign.term, record.category, properties.category),
      value: firstOf(properties.revenue, properties.total, properties.value),
      ip: firstOf(context.ip, isFromServer(record, context) ? undefined : record.request_ip),
      userAgent: context.userAgent,
      age: traits.age,
      gender: traits.gender,
    };
    return raw;
  },
};
