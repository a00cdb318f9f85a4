import { hash } from 'node:crypto';
import { isObject, type JsonObject, listOf, objectOf } from '../json.js';
import { unquote } from '../normalize.js';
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
import { codeAmong, isSymbol, oneOf } from './symbols.js';

/** AdCOM's match method for an ID that was inferred, from an IP address for one. */
const MATCHED_BY_INFERENCE = 5;

/** Its methods for an ID that was seen: no match needed, a cookie sync, a login, a first party's observation. */
const MATCHED_BY_OBSERVATION = new Set([1, 2, 3, 4]);

/** AdCOM's connected TV and set-top box. */
const TELEVISION_DEVICE_TYPES = new Set([3, 7]);

/** The IAB's openrtb.proto has these as numbers, and Google's and others' as enums. */
const deviceTypeOf = codeAmong({ connected_tv: 3, ctv: 3, set_top_box: 7 });
const trackingStatusOf = codeAmong({ restricted: 1, denied: 2 });
const matchMethodOf = codeAmong({
  no_match: 1,
  cookie_sync: 2,
  authenticated: 3,
  observed: 4,
  inference: 5,
  inferred: 5,
});

/** The values of `device.ext.ifa_type`, and the default types that they stand for. */
const IFA_TYPES = new Map([
  ...Object.entries({ idfa: 'idfa', idfv: 'idfv', aaid: 'gaid', gaid: 'gaid', adid: 'gaid' }),
  ...['rida', 'afai', 'tifa', 'vida', 'lgudid', 'tvos'].map((name): [string, string] => [name, 'ctv']),
  ...['dpid', 'ppid', 'sspid', 'sessionid'].map((name): [string, string] => [name, 'device']),
]);

const ifaTypeNamed = oneOf([...IFA_TYPES.keys()]);

/** Sources whose IDs are UUIDs in a cookie. Any other is a type of its own, since two may issue the same value. */
const COOKIE_SOURCES = new Set(['pubcid.org', 'sharedid.org', 'adserver.org']);

/** The third character of a US Privacy string says whether the user opted out of sale. */
const US_OPT_OUT = /^1.y/;

/** The statuses of Apple's App Tracking Transparency for "restricted" and "denied". */
const TRACKING_NOT_ALLOWED = new Set([1, 2]);

/** Version 2.5's hashes of a hardware ID, a platform's ID and a MAC address. */
const HASHED_DEVICE_IDS = ['didsha1', 'didmd5', 'dpidsha1', 'dpidmd5', 'macsha1', 'macmd5'];

/** Hashes of what phones give to an app that may not know those. */
const HASHES_OF_NOTHING = new Set(
  [
    ...['02:00:00:00:00:00', '020000000000', '00:00:00:00:00:00', '000000000000'],
    ...['0', '00000000000000', '000000000000000', '9774d56d682e549c', '9774D56D682E549C'],
  ].flatMap((text) => [hash('sha1', text), hash('md5', text)]),
);

function refusal(device: JsonObject, regs: JsonObject): string | undefined {
  if (isOn(regs.coppa)) return 'regs.coppa';
  if (isOn(device.lmt)) return 'device.lmt';
  if (isOn(device.dnt)) return 'device.dnt';
  if (TRACKING_NOT_ALLOWED.has(trackingStatusOf(objectOf(device.ext).atts))) return 'device.ext.atts';
  const ext = objectOf(regs.ext);
  if (isOn(ext.gpc)) return 'regs.ext.gpc';
  return US_OPT_OUT.test(wordOf(firstOf(regs.us_privacy, ext.us_privacy))) ? 'us_privacy' : undefined;
}

function typeOfIfa(device: JsonObject, options: FormatOptions): string {
  const written = objectOf(device.ext).ifa_type;
  const declared = (isSymbol(written) ? ifaTypeNamed(written) : undefined) ?? wordOf(written);
  const isTelevision = TELEVISION_DEVICE_TYPES.has(deviceTypeOf(device.devicetype));
  const platform = isTelevision ? 'tv' : platformOf(device.os, device.model, device.ua);
  return typeFor(options, [declared, 'ifa'], IFA_TYPES.get(declared) ?? AD_ID_TYPES[platform]);
}

interface ExtendedId {
  type: string;
  value: unknown;
  matchMethod: number;
}

function extendedIdsOf(user: JsonObject, options: FormatOptions): ExtendedId[] {
  const ids: ExtendedId[] = [];
  // Version 2.5 keeps them under ext.
  for (const eid of [...listOf(user.eids), ...listOf(objectOf(user.ext).eids)].map(objectOf)) {
    const source = asTypeName(wordOf(eid.source)) || 'eid';
    const type = COOKIE_SOURCES.has(source) ? typeFor(options, [source], 'cookie') : source;
    const matchMethod = matchMethodOf(eid.mm);
    for (const uid of listOf(eid.uids)) {
      for (const value of listOf(objectOf(uid).id)) ids.push({ type, value: unlessZero(value), matchMethod });
    }
  }
  return ids;
}

/** The same for every spelling that cleaning makes one. */
function textOf(value: unknown): string {
  return typeof value === 'number' ? String(value) : unquote(wordOf(value));
}

/** A seller that infers an ID puts it in `buyeruid` or `ifa` as well, and only the extended ID says how it was found. */
function inferredValues(ids: readonly ExtendedId[]): Set<string> {
  const inferred = new Set<string>();
  for (const id of ids) if (id.matchMethod === MATCHED_BY_INFERENCE) inferred.add(textOf(id.value));
  for (const id of ids) if (MATCHED_BY_OBSERVATION.has(id.matchMethod)) inferred.delete(textOf(id.value));
  return inferred;
}

function addIds(raw: RawEvent, device: JsonObject, user: JsonObject, options: FormatOptions): void {
  if (device.ifa !== undefined) raw.add(typeOfIfa(device, options), unlessZero(device.ifa));
  raw.addIfScalar('idfv', unlessZero(firstOf(objectOf(device.ext).ifv, objectOf(device.ext).idfv)));
  // Both are what a cookie sync exchanges. Neither is a login.
  raw.add('cookie', unlessZero(user.id));
  raw.add(typeFor(options, ['buyeruid'], 'cookie'), unlessZero(user.buyeruid));

  // From here on, the order decides which are left out of a request that has too many.
  const { probabilisticMatchConfidence } = options.settings;
  const extended = extendedIdsOf(user, options);
  for (const { type, value, matchMethod } of extended) {
    if (matchMethod !== MATCHED_BY_INFERENCE) raw.addOptional(type, value);
  }
  for (const [bidder, id] of Object.entries(objectOf(objectOf(objectOf(user.ext).prebid).buyeruids))) {
    raw.addOptional(typeFor(options, [wordOf(bidder), 'buyeruid'], 'cookie'), unlessZero(id));
  }
  for (const field of HASHED_DEVICE_IDS) {
    const digest = wordOf(device[field]);
    if (digest === '' || digest === '0' || HASHES_OF_NOTHING.has(digest)) continue;
    raw.addOptional(typeFor(options, [field], 'device'), digest);
  }
  for (const { type, value, matchMethod } of extended) {
    if (matchMethod === MATCHED_BY_INFERENCE) raw.addOptional(type, value, probabilisticMatchConfidence);
  }

  const inferred = inferredValues(extended);
  if (inferred.size === 0) return;
  for (const id of raw.ids) if (inferred.has(textOf(id.value))) id.confidence = probabilisticMatchConfidence;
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

    addIds(raw, device, user, options);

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
