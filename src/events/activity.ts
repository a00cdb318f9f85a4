import type { Activity } from './event.js';
import { MAX_VALUE_LENGTH, UNSTORABLE } from './limits.js';
import { parseAmount, parseNumber } from './numbers.js';
import { Problem } from './outcome.js';
import { isAbsent } from './placeholders.js';
import type { RawActivity } from './raw-event.js';

const MAX_AGE = 130;
const EVERY_UNSTORABLE = new RegExp(UNSTORABLE, 'gu');
const STANDARD_ACTION = /^(?:impression|click|conversion|(page[-_ ]?view))$/i;
/** An Avro symbol may have it, as in `ACTION_CLICK`. */
const ENUMS_NAME = /^(?:ACTION|GENDER)_(?:TYPE_)?/;
const INVALID_VALUE = new Problem(
  'invalid_field',
  'The field "value" is not a number, or is ambiguous as 1,234 is. Write it as 1234 or 1.234.',
);

type TextField = Exclude<keyof Activity, 'value' | 'age'>;

/** Mends text rather than refuse it: half an emoji in a search term is no reason to lose a link. */
function tidy(text: string): string {
  return text.trim().slice(0, MAX_VALUE_LENGTH).trimEnd().replace(EVERY_UNSTORABLE, '\uFFFD');
}

function canonicalAction(action: string): string {
  const standard = STANDARD_ACTION.exec(action.replace(ENUMS_NAME, ''));
  if (!standard) return action;
  return standard[1] ? 'page_view' : standard[0].toLowerCase();
}

/** False where the value is there but is not text. */
function setText(activity: Activity, field: TextField, value: unknown): boolean {
  if (value === undefined || value === null) return true;
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return false;
  const text = tidy(field === 'gender' ? String(value).replace(ENUMS_NAME, '') : String(value));
  if (text !== '') activity[field] = field === 'action' ? canonicalAction(text) : text;
  return true;
}

/** Null where no field is left. Where `strict`, a field of the wrong kind is a problem; a trait never is. */
export function cleanActivity(raw: RawActivity, strict: boolean): Activity | null | Problem {
  const activity: Activity = {};
  for (const field in raw) {
    const value = raw[field as keyof Activity];
    if (value === undefined) continue;
    if (field === 'age') {
      const age = parseNumber(value);
      if (age !== undefined && age >= 0 && age <= MAX_AGE) activity.age = age;
    } else if (field === 'value') {
      const amount = parseAmount(value);
      if (amount !== undefined) activity.value = amount;
      else if (strict && !isAbsent(value)) return INVALID_VALUE;
    } else if (!setText(activity, field as TextField, value) && strict && field !== 'gender') {
      return new Problem('invalid_field', `The field "${field}" is not text.`);
    }
  }
  return Object.keys(activity).length > 0 ? activity : null;
}

/** The age that someone turns in that year. */
export function ageAt(time: number, birthYear: unknown): number {
  return new Date(time).getUTCFullYear() - (parseNumber(birthYear) ?? NaN);
}
