import { hash } from 'node:crypto';
import { HEX_HASH } from '../hashes.js';
import { isObject, type JsonObject, listOf, objectOf } from '../json.js';
import { memoize } from '../memo.js';
import { normalizeQuotedEmail, unquote } from '../normalize.js';
import { asTypeName, firstOf, type FormatOptions, wordOf } from './format.js';
import { oneOf } from './symbols.js';
import { at } from './xdm-path.js';

/** An ID in a namespace, which is given by its code, its number or its URL. */
export interface Identity {
  namespace: string;
  id: unknown;
  /** Its `authenticatedState`, where that is `loggedOut` or `authenticated`. */
  state?: string | undefined;
}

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

/** The standard namespaces have the same numbers in every organisation. */
const CODES_BY_NUMBER = new Map(
  Object.entries({
    0: 'core',
    4: 'ecid',
    6: 'email',
    7: 'phone',
    8: 'waid',
    9: 'tntid',
    10: 'aaid',
    411: 'adcloud',
    20914: 'gaid',
    20915: 'idfa',
  }),
);

const NUMBERED = /^(?:data\.adobe\.io_entities_namespace_)?(\d+)$/;

/** Records name the same few namespaces again and again. */
const remembered = memoize(asTypeName);

function typeNameOf(namespace: string): string {
  return namespace.length > 256 ? asTypeName(namespace) : remembered(namespace);
}

/** A namespace's code in lower case, or for a custom one that is given by number, that number. */
export function codeOf(namespace: string): string {
  const name = typeNameOf(namespace);
  const number = NUMBERED.exec(name)?.[1];
  return number === undefined ? name : (CODES_BY_NUMBER.get(number) ?? number);
}

/** Enough to tell apart the numbers in one record, and the same with or without a country code. */
const PHONE_DIGITS = 8;
const AFTER_THE_NUMBER = /(?:[a-z;#].*|(?<=\d{7})\.0+)$/;

/** The same for one identity, however its namespace is given and its value is spelt. */
export function identityKey(namespace: string, id: string | number): string {
  const text = unquote(String(id).trim().toLowerCase());
  // A login of any namespace may be an address, and Email_LC_SHA256 holds an address's hash.
  if (text.includes('@')) return `email:${hash('sha256', normalizeQuotedEmail(text), 'hex')}`;
  const code = codeOf(namespace);
  const kind = STANDARD_TYPES.get(code) ?? code;
  if (kind !== 'phone' || HEX_HASH.test(text)) return `${kind}:${text}`;
  const digits = text.replace(/^\D+/, '').replace(AFTER_THE_NUMBER, '').replace(/\D/g, '');
  return `phone:${digits.length < PHONE_DIGITS ? text : digits.slice(-PHONE_DIGITS)}`;
}

export function typeOfNamespace(namespace: string, { listedTypes, settings }: FormatOptions): string {
  const written = typeNameOf(namespace);
  if (listedTypes.has(written)) return written;
  const code = settings.cleaning === 1 ? written : codeOf(namespace);
  return listedTypes.has(code) ? code : (STANDARD_TYPES.get(code) ?? code);
}

const loggedOutNamed = oneOf(['loggedOut']);
/** `PREVIOUSLY_AUTHENTICATED` must not overrule a logout. */
const authenticatedNamed = oneOf(['authenticated'], /(?:STATE|STATUS)_$/);

function stateOf(item: unknown): string | undefined {
  const state = at(item, 'authenticatedState');
  return authenticatedNamed(state) ?? loggedOutNamed(state);
}

/** The last login on this browser, who may not be the one using it now. */
export function isLoggedOut({ state }: Identity): boolean {
  return state === 'loggedOut';
}

export function identitiesInMap(identityMap: JsonObject): Identity[] {
  const identities: Identity[] = [];
  for (const [namespace, items] of Object.entries(identityMap)) {
    for (const item of listOf(items)) {
      identities.push({ namespace, id: isObject(item) ? at(item, 'id') : item, state: stateOf(item) });
    }
  }
  return identities;
}

/** The fields of `endUserIDs` that stand for a standard namespace, whatever code they give. */
const END_USER_NAMESPACES = new Map(
  Object.entries({
    mcid: 'ecid',
    aaid: 'aaid',
    tntid: 'tntid',
    adcloud: 'adcloud',
    emailid: 'email',
    phonenumberid: 'phone',
  }),
);

const IDENTITY_URL = 'https://data.adobe.io/entities/identity/';

function namespaceOf(item: unknown): string | undefined {
  const namespace = firstOf(at(item, 'namespace', 'code'), at(item, 'namespace', 'id'));
  return typeof namespace === 'string' || typeof namespace === 'number' ? String(namespace) : undefined;
}

function idOf(item: unknown): unknown {
  const url = objectOf(item)['@id'];
  const inUrl = typeof url === 'string' && url.startsWith(IDENTITY_URL);
  return at(item, 'id') ?? (inUrl ? url.slice(IDENTITY_URL.length) : undefined);
}

function phoneNumberOf(phone: unknown): unknown {
  const number = at(phone, 'number');
  const callingCode = /^\+?(\d{1,3})$/.exec(wordOf(at(phone, 'countryCode')))?.[1];
  return callingCode && typeof number === 'string' && /^[\d(]/.test(number)
    ? `+${callingCode} ${number}`
    : number;
}

/** Those outside the identityMap: `endUserIDs`, `identities`, and a person's own addresses. */
export function identitiesInFields(entity: JsonObject): Identity[] {
  const identities: Identity[] = [];
  const add = (namespace: string | undefined, id: unknown, state?: string): void => {
    if (namespace !== undefined && id !== undefined && id !== null) identities.push({ namespace, id, state });
  };

  // Data has them under `_experience`, and the published schemas under URLs that end in the same names.
  const endUserIds = objectOf(at(entity, 'endUserIDs'));
  for (const [key, item] of Object.entries(objectOf(endUserIds._experience ?? endUserIds))) {
    const field = key.slice(key.lastIndexOf('/') + 1).toLowerCase();
    add(END_USER_NAMESPACES.get(field) ?? namespaceOf(item) ?? field, idOf(item), stateOf(item));
  }
  for (const item of listOf(at(entity, 'identities'))) {
    add(namespaceOf(item), idOf(item), stateOf(item));
  }
  add('email', at(entity, 'personalEmail', 'address'));
  add('email', at(entity, 'workEmail', 'address'));
  add('phone', phoneNumberOf(at(entity, 'mobilePhone')));
  return identities;
}
