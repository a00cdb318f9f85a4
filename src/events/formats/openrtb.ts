import { isObject, type JsonObject, listOf, objectOf } from '../json.js';
import { parseNumber } from '../numbers.js';
import { RawEvent } from '../raw-event.js';
import {
  asTypeName,
  firstOf,
  type FormatOptions,
  isOn,
  type JsonFormat,
  typeFor,
  unlessZero,
  wordOf,
} from './format.js';
import { AD_ID_TYPES, platformOf } from './platform.js';

/** AdCOM's match method for an ID that was inferred, from an IP address for one. */
const MATCHED_BY_INFERENCE = 5;

/** AdCOM's connected TV and set-top box. */
const TELEVISION_DEVICE_TYPES = new Set([3, 7]);

/** The values of `device.ext.ifa_type`, and the default types that they stand for. */
const IFA_TYPES = new Map([
  ...Object.entries({ idfa: 'idfa', idfv: 'idfv', aaid: 'gaid', gaid: 'gaid', adid: 'gaid' }),
  ...['rida', 'afai', 'tifa', 'vida', 'lgudid', 'tvos'].map((name): [string, string] => [name, 'ctv']),
  ...['dpid', 'ppid', 'sspid', 'sessionid'].map((name): [string, string] => [name, 'device']),
]);

/** Sources whose IDs are UUIDs in a cookie. Any other is a type of its own, since two may issue the same value. */
const COOKIE_SOURCES = new Set(['pubcid.org', 'sharedid.org', 'adserver.org']);

/** The third character of a US Privacy string says whether the user opted out of sale. */
const US_OPT_OUT = /^1.y/;

function refusal(device: JsonObject, regs: JsonObject): string | undefined {
  if (isOn(regs.coppa)) return 'regs.coppa';
  if (isOn(device.lmt)) return 'device.lmt';
  if (isOn(device.dnt)) return 'device.dnt';
  return US_OPT_OUT.test(wordOf(regs.us_privacy ?? objectOf(regs.ext).us_privacy)) ? 'us_privacy' : undefined;
}

function typeOfIfa(device: JsonObject, options: FormatOptions): string {
  const declared = wordOf(objectOf(device.ext).ifa_type);
  const isTelevision = TELEVISION_DEVICE_TYPES.has(parseNumber(device.devicetype) ?? 0);
  const platform = isTelevision ? 'tv' : platformOf(device.os, device.model, device.ua);
  return typeFor(options, [declared, 'ifa'], IFA_TYPES.get(declared) ?? AD_ID_TYPES[platform]);
}

function addExtendedIds(raw: RawEvent, user: JsonObject, options: FormatOptions): void {
  // Version 2.5 keeps them under ext.
  for (const eid of [...listOf(user.eids), ...listOf(objectOf(user.ext).eids)].map(objectOf)) {
    const source = asTypeName(wordOf(eid.source)) || 'eid';
    const type = COOKIE_SOURCES.has(source) ? typeFor(options, [source], 'cookie') : source;
    const isInferred = parseNumber(eid.mm) === MATCHED_BY_INFERENCE;
    const confidence = isInferred ? options.settings.probabilisticMatchConfidence : 1;
    for (const uid of listOf(eid.uids)) raw.add(type, unlessZero(objectOf(uid).id), confidence);
  }
}

/** An OpenRTB 2.5 or 2.6 bid request. It has no time of its own. */
export const openrtb: JsonFormat = {
  recognises(record) {
    if (Array.isArray(record.imp)) return true;
    // Logs often keep only the parts that identify.
    const { buyeruid, eids, ext } = objectOf(record.user);
    const hasIds = (objectOf(record.device).ifa ?? buyeruid ?? eids ?? objectOf(ext).eids) !== undefined;
    return hasIds || (isObject(record.user) && isObject(record.site ?? record.app));
  },

  read(record, options) {
    const device = objectOf(record.device);
    const user = objectOf(record.user);
    const raw = new RawEvent();
    raw.refusedBy = refusal(device, objectOf(record.regs));

    if (device.ifa !== undefined) raw.add(typeOfIfa(device, options), unlessZero(device.ifa));
    raw.addIfScalar('idfv', unlessZero(firstOf(objectOf(device.ext).ifv, objectOf(device.ext).idfv)));
    // Both are what a cookie sync exchanges. Neither is a login.
    raw.add('cookie', unlessZero(user.id));
    raw.add(typeFor(options, ['buyeruid'], 'cookie'), unlessZero(user.buyeruid));
    addExtendedIds(raw, user, options);

    raw.country = firstOf(objectOf(device.geo).country, objectOf(user.geo).country);
    raw.birthYear = user.yob;
    raw.activity = {
      id: record.id,
      // An offer to show an ad. Counting it as an impression would inflate reach.
      action: 'bid_request',
      keyword: firstOf(objectOf(record.site).domain, objectOf(record.app).bundle),
      ip: firstOf(device.ip, device.ipv6),
      userAgent: device.ua,
      gender: user.gender,
    };
    return raw;
  },
};
