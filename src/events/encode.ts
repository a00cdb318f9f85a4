import { splitIdentifier } from '../identity/identifier.js';
import type { ParsedEvent } from './event.js';
import type { NativeEvent, NativeValue } from './native-event.js';
import { readsAsMilliseconds } from './time.js';

/** A link's confidence is the lower of its ends', so an identifier's best link gives its own back. */
function confidenceOf(identifier: string, { links }: ParsedEvent): number {
  let best = links.length === 0 ? 1 : 0;
  for (const { a, b, confidence } of links) {
    if (confidence > best && (a === identifier || b === identifier)) best = confidence;
  }
  return best;
}

/**
 * The native record that a reader with the same rules and settings turns back into this event, order aside. It leaves out
 * `origin` and `stamped`, which travel beside it. `event` comes from a reader: every pair of its identifiers is linked,
 * but for the other login of a merge order.
 */
export function encodeEvent(event: ParsedEvent): string {
  // With no prototype, a type called __proto__ is a key like any other.
  const ids = Object.create(null) as Record<string, NativeValue[]>;
  for (const identifier of event.identifiers) {
    if (
      identifier === event.same?.[1] &&
      !event.links.some(({ a, b }) => identifier === a || identifier === b)
    )
      continue;
    const colon = identifier.indexOf(':');
    const value = identifier.slice(colon + 1);
    const confidence = confidenceOf(identifier, event);
    (ids[identifier.slice(0, colon)] ??= []).push(confidence === 1 ? value : { value, confidence });
  }

  const [login, other] = event.same?.map(splitIdentifier) ?? [];
  const record: NativeEvent & { sameAs?: object } = {
    ids,
    time: readsAsMilliseconds(event.time) ? event.time : new Date(event.time).toISOString(),
    partner: event.partner ?? undefined,
    country: event.country,
    sameAs: login && { type: login.type, login: login.value, other: other?.value },
  };
  if (!event.activity) return JSON.stringify(record);
  const { age, gender, ...fields } = event.activity;
  const traits = age === undefined && gender === undefined ? undefined : { age, gender };
  return JSON.stringify({ ...record, ...fields, traits });
}
