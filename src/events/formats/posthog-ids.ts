import { isGiven, type JsonObject, objectOf } from '../json.js';
import type { RawEvent } from '../raw-event.js';
import { type FormatOptions, isOff, isOn, isUuid, typeFor, unlessZero } from './format.js';

/** The parts of a PostHog event that tell who it is about. */
export interface PosthogCall {
  name: unknown;
  id: unknown;
  properties: JsonObject;
}

/** PostHog's libraries make their anonymous IDs in version 7. */
function isGenerated(id: unknown): boolean {
  return isUuid(id) && id[14] === '7';
}

/** What PostHog's guides have a server send as the distinct ID of an event that is a group's and no person's. */
const SHARED_BY_GROUPS = 'static_string_used_for_all_group_events';

/** A server has no visitor to name in a group's event, and makes an ID of the group's type and key or at random. */
export function isAboutGroup({ name, id, properties }: PosthogCall): boolean {
  if (name === '$groupidentify' && !isGiven(properties.$device_id)) return true;
  if (id === SHARED_BY_GROUPS) return true;
  if (typeof id !== 'string' || !id.startsWith('$')) return false;
  return Object.keys(objectOf(properties.$groups)).some((type) => id.startsWith(`$${type}_`));
}

/** Whether the distinct ID is a login, where the event says so either way. */
function saysLogin({ name, id, properties }: PosthogCall): boolean | undefined {
  if (name === '$identify' || name === '$merge_dangerously' || id === properties.$user_id) return true;
  if (id === properties.$device_id || isOff(properties.$is_identified)) return false;
  return isOn(properties.$is_identified) ? true : undefined;
}

function looksAnonymous({ name, id, properties: { $device_id, alias } }: PosthogCall): boolean {
  if (isGiven($device_id)) return false;
  // Server libraries disagree on which way round an alias goes.
  if (name === '$create_alias' && typeof id === 'string' && typeof alias === 'string') {
    return isUuid(id) && !isGenerated(alias) && (isGenerated(id) || !isUuid(alias));
  }
  return isGenerated(id);
}

/** Call it just after the alias is added. */
function noteMergeOrder(raw: RawEvent, { id, properties: { alias } }: PosthogCall, type: string): void {
  if (!isGiven(alias) || Array.isArray(alias) || isGenerated(alias) || isGenerated(id)) return;
  raw.merge = { type, login: unlessZero(id), other: unlessZero(alias), asIdentifier: raw.ids.at(-1) };
}

/** Each distinct ID is either a login or anonymous, by what its event says or else by its looks. */
function addGuessed(raw: RawEvent, call: PosthogCall, options: FormatOptions): void {
  const { name, id, properties } = call;
  const login = typeFor(options, ['distinct_id'], 'user');
  const anonymous = typeFor(options, ['anon_distinct_id', 'distinct_id'], 'cookie');
  const isLogin = saysLogin(call) ?? !looksAnonymous(call);
  raw.add(isLogin ? login : anonymous, unlessZero(id));

  if (name === '$identify') raw.add(anonymous, unlessZero(properties.$anon_distinct_id));
  if (name === '$create_alias') raw.add(isLogin ? anonymous : login, unlessZero(properties.alias));
  if (name === '$merge_dangerously') {
    const isAnonymous = options.settings.cleaning !== 1 && isGenerated(properties.alias);
    raw.add(isAnonymous ? anonymous : login, unlessZero(properties.alias));
    noteMergeOrder(raw, call, login);
  }
  // A browser's first anonymous ID is its device ID too.
  raw.addIfScalar(typeFor(options, ['device_id'], anonymous), unlessZero(properties.$device_id));
}

/** The side of an alias that is the login. A wrong one would keep a person from their real login, so doubt names none. */
function loginOfAlias(call: PosthogCall): unknown {
  const { id, properties } = call;
  const { alias } = properties;
  const said = saysLogin(call);
  if (said) return id;
  if (said === false || isGenerated(id)) return isGenerated(alias) ? undefined : alias;
  if (isGenerated(alias)) return id;
  // PostHog merges the alias into the distinct ID, but Python's library calls the latter `previous_id`.
  const mayBeReversed = properties.$lib === 'posthog-python' || (isUuid(id) && !isUuid(alias));
  return mayBeReversed ? undefined : id;
}

function loginOf(call: PosthogCall): unknown {
  const { name, id, properties } = call;
  if (name === '$create_alias') return loginOfAlias(call);
  // Without `$is_identified`, a client shows a login by an ID that is neither its device's nor one that it made.
  const isLogin = saysLogin(call) ?? (isGiven(properties.$device_id) && !isGenerated(id));
  return isLogin ? id : undefined;
}

/** Just under 1, so that a login's link to its own distinct ID outranks every other claim on that ID. */
const MAY_BE_A_LOGIN = 0.99;

/** All distinct IDs share the anonymous type, as they share one namespace in PostHog. A login is named beside its own. */
function addIdentified(raw: RawEvent, call: PosthogCall, options: FormatOptions): void {
  const { name, id, properties } = call;
  const anonymous = typeFor(options, ['anon_distinct_id', 'distinct_id'], 'cookie');
  const login = loginOf(call);
  const confidenceOf = (value: unknown): number =>
    value === login || isGenerated(value) ? 1 : MAY_BE_A_LOGIN;
  const add = (value: unknown): void => raw.add(anonymous, unlessZero(value), confidenceOf(value));

  raw.add('user', unlessZero(login));
  add(id);
  if (name === '$identify') add(properties.$anon_distinct_id);
  if (name === '$create_alias' || name === '$merge_dangerously') add(properties.alias);
  if (name === '$merge_dangerously') noteMergeOrder(raw, call, 'user');
  const device = properties.$device_id;
  raw.addIfScalar(typeFor(options, ['device_id'], anonymous), unlessZero(device), confidenceOf(device));
}

/** PostHog keeps logins and anonymous IDs in one field. `ingest.posthogLogins` chooses how they are told apart. */
export function addDistinctIds(raw: RawEvent, call: PosthogCall, options: FormatOptions): void {
  if (options.settings.posthogLogins === 'identified') addIdentified(raw, call, options);
  else addGuessed(raw, call, options);
}
