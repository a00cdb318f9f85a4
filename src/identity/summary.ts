import type { PersonSummary } from './model.js';
import type { RuleBook } from './rules.js';

/** The part of a summary that the limits look at. */
export type Headcount = Pick<PersonSummary, 'size' | 'counts'>;

/** The limit that a group would pass. `namespace` is `type` or `type@partner`. */
export type Violation =
  | { rule: 'limit'; namespace: string; limit: number }
  | { rule: 'maxIdentifiers'; limit: number }
  | { rule: 'apart'; correction: string };

/** An `apart` correction is a limit of 1 on its two ends, so it is counted under its ID. A namespace ends in a colon. */
export function isNamespace(counted: string): boolean {
  return counted.endsWith(':');
}

export function headcountOf(ids: Iterable<string>, book: RuleBook): Headcount {
  const headcount: Headcount = { size: 0, counts: {} };
  for (const id of ids) {
    headcount.size += 1;
    const { name, type } = book.namespaceOf(id);
    if (type.limit !== null) addCount(headcount.counts, name, 1);
  }
  return headcount;
}

export function sumHeadcounts(parts: readonly Headcount[]): Headcount {
  const sum: Headcount = { size: 0, counts: {} };
  for (const { size, counts } of parts) {
    sum.size += size;
    for (const namespace in counts) addCount(sum.counts, namespace, counts[namespace] ?? 0);
  }
  return sum;
}

export function violationOf({ size, counts }: Headcount, book: RuleBook): Violation | undefined {
  let passed: Violation | undefined;
  for (const name in counts) {
    const count = counts[name] ?? 0;
    if (count < 2) continue;
    // It comes first, since no change of the rules would lift it.
    if (!isNamespace(name)) return { rule: 'apart', correction: name };
    const { limit } = book.typeOf(name);
    if (limit !== null && count > limit) passed ??= { rule: 'limit', namespace: name.slice(0, -1), limit };
  }
  if (passed) return passed;
  const limit = book.rules.maxIdentifiers;
  return limit !== null && size > limit ? { rule: 'maxIdentifiers', limit } : undefined;
}

/** Adds to a count, and drops it at zero, so that equal counts are equal objects. */
export function addCount(counts: Record<string, number>, name: string, amount: number): void {
  const sum = (counts[name] ?? 0) + amount;
  if (sum === 0) delete counts[name];
  else counts[name] = sum;
}

export function sameCounts(one: Record<string, number>, other: Record<string, number>): boolean {
  const names = Object.keys(one);
  return names.length === Object.keys(other).length && names.every((name) => one[name] === other[name]);
}

export function sameSummary(one: PersonSummary | undefined, other: PersonSummary | undefined): boolean {
  if (!one || !other) return one === other;
  return one.size === other.size && one.contested === other.contested && sameCounts(one.counts, other.counts);
}
