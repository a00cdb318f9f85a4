/** Which declared defaults are data. One that was read as an identifier would link everyone who left the field unset. */
import { namesDefaultType } from '../formats/default-types.js';
import { EVENT_TIME_NAMES, foldName } from '../mapping/names.js';
import type { DeclaredField } from './declarations.js';
import { type Scalar, SCALARS } from './scalars.js';

/** The formats' fields that describe an event, or say how far to trust it. Folded. */
const DESCRIBING = new Set([
  ...['confidence', 'partner', 'country', 'action', 'campaign', 'channel', 'keyword', 'type'],
  ...['lmt', 'dnt', 'coppa', 'gpc', 'atts', 'usprivacy', 'mm', 'devicetype', 'ifatype'],
  ...['authenticatedstate', 'val', 'optouttype', 'optoutvalue'],
]);

/** What the field stands for when it is not set, or undefined. `key` is its name in a decoded record. */
export function safeDefault(field: DeclaredField, key: string, scalar: Scalar): unknown {
  const { type, defaultText: text } = field;
  if (text === undefined || field.oneof !== undefined) return undefined;
  const name = foldName(key);
  if (namesDefaultType(key) || name === 'time' || EVENT_TIME_NAMES.includes(name)) return undefined;
  if (type === 'bool') return text === 'true';
  if (!SCALARS.has(type)) return scalar.named?.(text) ?? undefined;
  if (type === 'string' || type === 'bytes') return DESCRIBING.has(name) ? text : undefined;
  const number = Number(text);
  // A map may take a confidence from a field of any name, and no identifier or time is such a fraction.
  if (!DESCRIBING.has(name) && !(number > 0 && number < 1)) return undefined;
  return Number.isFinite(number) ? number : 'NaN';
}
