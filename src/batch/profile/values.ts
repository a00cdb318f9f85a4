/** What a column's values suggest. */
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

export function distinctCount(column: SampledColumn): number {
  return new Set(filledValues(column)).size;
}

/** For each of a column's values, those of another column that stand beside it. */
export function seenWith(column: SampledColumn, other: SampledColumn): Map<string, Set<string>> {
  const seen = new Map<string, Set<string>>();
  column.values.forEach((value, row) => {
    const far = other.values[row];
    if (value !== undefined && far !== undefined)
      seen.set(value, (seen.get(value) ?? new Set<string>()).add(far));
  });
  return seen;
}

/** Whether most of a column's cells hold a value that is seen with at least `least` values of the other. */
export function isShared(column: SampledColumn, other: SampledColumn, least: number): boolean {
  const seen = seenWith(column, other);
  return mostly(column, (value) => (seen.get(value)?.size ?? 0) >= least);
}

/** No serial number, hash or address is only letters. */
export function isWord(value: string): boolean {
  return !/[\d@]/.test(value);
}

export function isUuid(value: string): boolean {
  return /^[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}$/i.test(value);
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
