import { type JsonObject, listOf, objectOf } from '../json.js';
import { cookiesNamed } from './edge.js';
import { oneOf } from './symbols.js';
import { identityKey } from './xdm-identities.js';
import { at } from './xdm-path.js';

/** What a record's consents rule out. */
export interface Refusals {
  /** The flag that refuses the whole event, if one does. */
  event: string | undefined;
  adIds: boolean;
  /** The `identityKey` of each identity whose collection is refused. */
  identities: Set<string>;
}

/** `dn` is a no by default, where the user has not chosen. */
const refusalNamed = oneOf(['n', 'dn', 'no']);
const outNamed = oneOf(['out', 'opt_out', 'opted_out']);
const generalNamed = oneOf(['general_opt_out', 'general']);
const standardNamed = oneOf(['adobe']);

function refuses(consents: unknown, purpose: 'collect' | 'adID'): boolean {
  return refusalNamed(at(consents, purpose, 'val')) !== undefined;
}

function addConsents(refusals: Refusals, consents: unknown): void {
  if (consents === undefined) return;
  if (refuses(consents, 'collect')) refusals.event ??= 'consents.collect';
  refusals.adIds ||= refuses(consents, 'adID');
  for (const [namespace, byId] of Object.entries(objectOf(at(consents, 'idSpecific')))) {
    for (const [id, specific] of Object.entries(objectOf(byId))) {
      if (refuses(specific, 'collect')) refusals.identities.add(identityKey(namespace, id));
      refusals.adIds ||= refuses(specific, 'adID');
    }
  }
}

function optsOut(optOut: unknown): boolean {
  return Boolean(generalNamed(at(optOut, 'optOutType')) && outNamed(at(optOut, 'optOutValue')));
}

/** From a record's entities, and from the request round them if there is one. */
export function refusalsOf(request: JsonObject, entities: readonly JsonObject[]): Refusals {
  const refusals: Refusals = { event: undefined, adIds: false, identities: new Set() };
  for (const entity of entities) {
    addConsents(refusals, at(entity, 'consents'));
    const optOuts = listOf(at(entity, 'optOutConsentLevel', 'privacyOptOuts'));
    if (optOuts.some(optsOut)) refusals.event ??= 'privacyOptOuts';
  }

  const choices = listOf(request.consent).filter((choice) => standardNamed(at(choice, 'standard')));
  for (const choice of choices) {
    // Version 1.0 of Adobe's standard has `general`, and 2.0 has XDM's consents.
    if (outNamed(at(choice, 'value', 'general'))) refusals.event ??= 'consent.general';
    addConsents(refusals, at(choice, 'value'));
  }
  // In a set-consent request, the cookie still holds the choice that is being replaced.
  if (
    choices.length === 0 &&
    cookiesNamed(request, 'consent').some((text) => /general(?:=|%3D)out/i.test(text))
  ) {
    refusals.event ??= "Adobe's consent cookie";
  }
  return refusals;
}
