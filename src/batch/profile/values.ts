/** What a column's name and values suggest. */
import { Problem } from '../../events/outcome.js';
import { parseTime } from '../../events/time.js';
import type { SampledColumn } from './shapes.js';

const MAX_EXAMPLES = 3;
const MAX_EXAMPLE_LENGTH = 60;
/** Enough to judge a form by. */
const MAX_JUDGED = 500;
const YEAR_2000 = Date.UTC(2000, 0);

export function filledValues({ values }: SampledColumn): string[] {
  return values.filter((value) => value !== undefined);
}

/** Each distinct value with its count, commonest first. */
export function frequencies(values: Iterable<string>): [value: string, count: number][] {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((one, other) => other[1] - one[1]);
}

export function examplesOf(values: Iterable<string>): string[] {
  return frequencies(values)
    .slice(0, MAX_EXAMPLES)
    .map(([value]) => value.slice(0, MAX_EXAMPLE_LENGTH));
}

/** Whether at least four in five of a column's values pass the test. */
export function mostly(column: SampledColumn, test: (value: string) => boolean): boolean {
  const filled = filledValues(column);
  const step = Math.ceil(filled.length / MAX_JUDGED);
  const judged = filled.filter((_, place) => place % step === 0);
  return judged.length > 0 && judged.filter(test).length >= 0.8 * judged.length;
}

/** `customerID`, `customer_id` and `Customer Id` are all `customer id`. */
export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/\p{L}+|\d+/gu) ?? []
  );
}

export function isEmail(value: string): boolean {
  return /^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(value);
}

export function isPhone(value: string): boolean {
  return /^'?[+(]?[\d\s().-]{7,20}$/.test(value);
}

/** Too long and varied to be a word, a model's name or a coincidence: a UUID, a hash, a long number. */
export function isRandomId(value: string): boolean {
  return value.length >= 12 && !/\s/.test(value) && (value.match(/\d/g)?.length ?? 0) >= 5;
}

export function isRecentTime(value: string, now: number): boolean {
  const time = parseTime(value);
  return time instanceof Problem
    ? time.code === 'ambiguous_time' && /\D.*\D/.test(value)
    : time !== null && time >= YEAR_2000 && time <= now;
}

/** The last words of a name, run together, and the default type that they stand for. */
const TYPES_BY_NAME: [RegExp, string][] = [
  [
    /^(e?mail(address)?|(user|customer|contact|primary|member|login|hashed)email(address|hash|sha256)?|email(hash|sha256|md5))$/,
    'email',
  ],
  [
    /^((user|customer|contact|primary|mobile|cell)?(tele)?phone(number|no|hash|sha256)?|mobile(number)?|msisdn|tel)$/,
    'phone',
  ],
  [
    /^((user|customer|cust|member|crm|loyalty|subscriber|login|shopper|player)(id|no|number|num|key|uuid)|userid|username|login|uid|customer|member)$/,
    'user',
  ],
  [
    /^((anonymous|anon|visitor|cookie|browser|gaclient|client|userpseudo)(id|uuid)|cookie|visitor|ecid|mcid|domainuserid|networkuserid|fbp)$/,
    'cookie',
  ],
  [/^(idfa|iosidfa|iosifa)$/, 'idfa'],
  [/^(gaid|aaid|gpsadid|googleadid|googleadvertisingid)$/, 'gaid'],
  [/^(idfv|vendorid)$/, 'idfv'],
  [/^((device|installation|install|advertising|android|appinstance)(id|uuid)|maid|ifa|adid)$/, 'device'],
];

/** A prefix that says where a value was put, and not whose it is. */
const CONTAINER_WORDS = new Set([
  'context',
  'traits',
  'properties',
  'props',
  'data',
  'payload',
  'event',
  'identity',
  'identities',
  'ids',
  'who',
]);

/** The type that a name or path is commonly used for. `manager_email` is none: it is somebody else's. */
export function typeSuggestedBy(name: string): string | undefined {
  const words = wordsOf(name);
  // In `user.email` the object is the person too.
  const steps = name.split('.');
  const own =
    steps.length > 1 && /^(user|customer|visitor|device|person|profile)$/i.test(steps.at(-2)!)
      ? [wordsOf(steps.at(-1)!)]
      : [];
  const start = words.findIndex((word) => !CONTAINER_WORDS.has(word));
  const candidates = [words.slice(Math.max(start, 0)), ...own].map((each) => each.join(''));
  return TYPES_BY_NAME.find(([pattern]) => candidates.some((candidate) => pattern.test(candidate)))?.[1];
}
