import type { Cleaner } from './cleaner.js';
import { Problem } from './outcome.js';

function identifier(cleaner: Cleaner, key: string, text: string, partner: string | null): string | null {
  const prefixed = cleaner.prefixedType(key, partner);
  if (prefixed instanceof Problem) return null;
  const value = cleaner.normalize(prefixed.type, text.trim());
  return value instanceof Problem || value === '' ? null : prefixed.prefix + value;
}

/**
 * The identifier that `type:value` or `type@partner:value` names, spelled as it is stored. `partner` is the
 * caller's, and its `user:17` is its own. Null for a bare value, for another partner's identifier, and for text
 * that no event could have stored.
 */
export function typedIdentifier(cleaner: Cleaner, text: string, partner: string | null): string | null {
  const colon = text.indexOf(':');
  return colon < 0 ? null : identifier(cleaner, text.slice(0, colon), text.slice(colon + 1), partner);
}

/**
 * Every identifier that a user's text may mean. A bare value is tried under each listed device type, strongest
 * first. Text such as `aa:bb:cc`, which starts with no listed type, is tried as typed and then as a bare value.
 */
export function candidateIdentifiers(cleaner: Cleaner, text: string, partner: string | null): string[] {
  const candidates = [typedIdentifier(cleaner, text, partner)];
  if (!startsWithListedType(cleaner, text)) {
    const deviceTypes = cleaner.book.rules.types.filter(({ kind }) => kind === 'device');
    candidates.push(...deviceTypes.map(({ name }) => identifier(cleaner, name, text, partner)));
  }
  return [...new Set(candidates)].filter((candidate) => candidate !== null);
}

function startsWithListedType(cleaner: Cleaner, text: string): boolean {
  const colon = text.indexOf(':');
  if (colon < 0) return false;
  const prefixed = cleaner.prefixedType(text.slice(0, colon), null);
  return !(prefixed instanceof Problem) && prefixed.type.listed;
}
