import type { Entry, LinkKind } from './model.js';
import type { RuleBook } from './rules.js';
import { addCount } from './summary.js';

export interface Totals {
  people: number;
  devices: number;
  profiles: number;
  links: Record<LinkKind, number>;
  refusedLinks: number;
  /** Smallest size first. */
  sizes: { size: number; people: number }[];
}

/** Totals as named counts, so that each commit can add its difference. A link counts under its kind. */
export type Counters = Record<string, number>;

const SIZE = 'size ';

/** Counts the difference between what a key held and what it holds now. */
export function countEdit(counters: Counters, before: Entry | undefined, after: Entry, book: RuleBook): void {
  const add = (name: string, amount: number): unknown => (counters[name] = (counters[name] ?? 0) + amount);
  const [was, is] = [before?.identifier, after.identifier];
  if (was && !is) add(book.typeOf(was.id).kind, -1);
  if (is && !was) add(book.typeOf(is.id).kind, 1);
  const refused = (is?.refused ?? 0) - (was?.refused ?? 0);
  if (refused !== 0) add('refusedEnds', refused);
  if (before?.person?.size === after.person?.size) return;
  if (before?.person) add(SIZE + before.person.size, -1);
  if (after.person) add(SIZE + after.person.size, 1);
}

export function sumCounters(parts: readonly Counters[]): Counters {
  const sum: Counters = {};
  for (const part of parts) for (const [name, amount] of Object.entries(part)) addCount(sum, name, amount);
  return sum;
}

export function totalsOf(counters: Counters): Totals {
  const sizes = Object.entries(counters)
    .filter(([name, people]) => name.startsWith(SIZE) && people !== 0)
    .map(([name, people]) => ({ size: Number(name.slice(SIZE.length)), people }))
    .sort((one, other) => one.size - other.size);
  return {
    people: sizes.reduce((sum, { people }) => sum + people, 0),
    devices: counters.device ?? 0,
    profiles: counters.profile ?? 0,
    links: { deterministic: counters.deterministic ?? 0, probabilistic: counters.probabilistic ?? 0 },
    refusedLinks: (counters.refusedEnds ?? 0) / 2,
    sizes,
  };
}
