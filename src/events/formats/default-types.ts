import { parseRules } from '../../identity/rules.js';
import { foldName, usualTypeOf } from '../mapping/names.js';

const DEFAULT_TYPES = new Set(parseRules().types.map(({ name }) => name));

/** Whether a key names identifiers under the default rules. A record's kind is told before any rules are at hand. */
export function namesDefaultType(key: string): boolean {
  return DEFAULT_TYPES.has(foldName(key.split('@', 1)[0]!)) || usualTypeOf(key) !== undefined;
}
