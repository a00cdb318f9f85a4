import { isObject, type JsonObject, listOf, objectOf } from '../json.js';

/** Whether `events` holds events for Adobe's Edge Network. The request's own `xdm` and cookies apply to each of them. */
export function isEdgeRequest(record: JsonObject): boolean {
  if (!Array.isArray(record.events)) return false;
  if (isObject(record.xdm) || isObject(record.identityMap) || isObject(objectOf(record.meta).state))
    return true;
  return record.events.some((event) => isObject(objectOf(event).xdm));
}

/** The values of the `kndctr_<organisation>_<name>` cookies, which the Web SDK copies into a request. */
export function cookiesNamed(request: JsonObject, name: 'identity' | 'consent'): string[] {
  const values: string[] = [];
  for (const entry of listOf(objectOf(objectOf(request.meta).state).entries)) {
    const { key, value } = objectOf(entry);
    if (typeof key !== 'string' || typeof value !== 'string') continue;
    if (key.startsWith('kndctr_') && key.endsWith(`_${name}`)) values.push(value);
  }
  return values;
}

/** Protocol Buffers' tag for field 1 as a string. Its length follows in one byte. */
const ECID_TAG = 0x0a;

/** The identity cookie is a Protocol Buffers message in Base64, whose first field is the ECID. */
export function ecidIn(cookie: string): string | undefined {
  const bytes = Buffer.from(cookie.slice(0, 256), 'base64');
  const length = bytes[1];
  if (bytes[0] !== ECID_TAG || length === undefined || bytes.length < 2 + length) return undefined;
  const ecid = bytes.toString('latin1', 2, 2 + length);
  return /^\d+$/.test(ecid) ? ecid : undefined;
}
