import { type JsonObject, listOf, objectOf } from '../json.js';
import { RawEvent } from '../raw-event.js';
import { actionOf } from './actions.js';
import {
  asTypeName,
  firstOf,
  type FormatOptions,
  isOff,
  type JsonFormat,
  typeFor,
  wordOf,
} from './format.js';
import { AD_ID_TYPES, platformOf } from './platform.js';

const CALLS = new Set(['identify', 'alias', 'track', 'page', 'screen', 'group']);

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
  }),
);

/** The rules may list `user_id` as `userid`, and `ios.id` as `ios_id`. */
const SPELLINGS = new Map(
  [...STANDARD_TYPES.keys()].map((name) => [name, [name, name.replace('.', '_'), name.replace(/[._]/g, '')]]),
);

function typeNamed(name: string, options: FormatOptions): string {
  return typeFor(options, SPELLINGS.get(name) ?? [], STANDARD_TYPES.get(name) ?? name);
}

function addDevice(raw: RawEvent, context: JsonObject, options: FormatOptions): void {
  const device = objectOf(context.device);
  const platform = platformOf(device.type, objectOf(context.os).name, device.model);
  const isPhone = platform === 'ios' || platform === 'android';
  raw.addIfScalar(isPhone ? typeNamed(`${platform}.id`, options) : 'device', device.id);
  if (isOff(device.adTrackingEnabled)) return;
  const adIdType = isPhone ? typeNamed(`${platform}.idfa`, options) : AD_ID_TYPES[platform];
  raw.addIfScalar(adIdType, device.advertisingId);
}

function addExternalIds(raw: RawEvent, context: JsonObject, options: FormatOptions): void {
  for (const { id, type, collection = 'users' } of listOf(context.externalIds).map(objectOf)) {
    const name = asTypeName(wordOf(type));
    if (name && collection === 'users' && name !== 'group_id') raw.addIfScalar(typeNamed(name, options), id);
  }
  // RudderStack's name records in other tools, which may be companies or deals. Only a listed type is a person's.
  for (const { id, type } of listOf(context.externalId).map(objectOf)) {
    if (options.listedTypes.has(wordOf(type))) raw.addIfScalar(wordOf(type), id);
  }
}

/** Segment's calls, which RudderStack shares. */
export const segment: JsonFormat = {
  recognises(record) {
    if (CALLS.has(wordOf(record.type))) return true;
    // Over HTTP the path names the call, and the body has no type.
    if (record.anonymousId !== undefined || record.previousId !== undefined) return true;
    return record.userId !== undefined && (record.traits ?? record.event ?? record.properties) !== undefined;
  },

  read(record, options) {
    const call = wordOf(record.type);
    const context = objectOf(record.context);
    const properties = objectOf(record.properties);
    // A group call's own traits are the company's.
    const isGroup = call === 'group' || (call === '' && record.groupId !== undefined);
    const traits = { ...objectOf(context.traits), ...objectOf(isGroup ? null : record.traits) };

    const raw = new RawEvent();
    const anonymousType = typeNamed('anonymous_id', options);
    raw.add(typeNamed('user_id', options), 'userId' in record ? record.userId : record.user_id);
    raw.add(anonymousType, 'anonymousId' in record ? record.anonymousId : record.anonymous_id);
    raw.add(anonymousType, 'previousId' in record ? record.previousId : record.previous_id);
    raw.addIfScalar('email', traits.email);
    raw.addIfScalar('phone', traits.phone);
    addDevice(raw, context, options);
    addExternalIds(raw, context, options);

    const campaign = objectOf(context.campaign);
    raw.time = firstOf(record.timestamp, record.originalTimestamp, record.receivedAt, record.sentAt);
    raw.country = firstOf(
      objectOf(context.location).country,
      objectOf(traits.address).country,
      traits.country,
    );
    raw.activity = {
      id: record.messageId,
      action: call === 'page' || call === 'screen' ? 'page_view' : actionOf(record.event),
      campaign: firstOf(campaign.name, properties.campaign, properties.campaign_name, properties.campaign_id),
      channel: firstOf(campaign.medium, campaign.source, properties.channel),
      keyword: firstOf(properties.keyword, campaign.term, record.category, properties.category),
      value: firstOf(properties.revenue, properties.total, properties.value),
      ip: firstOf(context.ip, record.request_ip),
      userAgent: context.userAgent,
      age: traits.age,
      gender: traits.gender,
    };
    return raw;
  },
};
