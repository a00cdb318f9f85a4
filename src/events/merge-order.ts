import type { Cleaner } from './cleaner.js';
import { Problem } from './outcome.js';
import type { MergeOrder } from './raw-event.js';

export const MERGE_NOTICE =
  "A vendor's order to merge two logins is followed only with ingest.mergeLogins: true, and never for a partner.";

/** The two identifiers, the event's own first. Undefined unless they are two real values of a profile type. */
export function loginsToMerge(
  { type: name, login, other }: MergeOrder,
  cleaner: Cleaner,
  partner: string | null,
): [string, string] | undefined {
  const prefixed = cleaner.prefixedType(name, partner);
  if (prefixed instanceof Problem || prefixed.isLeftOut || prefixed.type.kind !== 'profile') return undefined;
  const [own, former] = [login, other].map((value) => cleaner.clean(prefixed.type, value ?? null));
  if (typeof own !== 'string' || typeof former !== 'string' || own === former) return undefined;
  return [prefixed.prefix + own, prefixed.prefix + former];
}
