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

export function countEntry(counters: Counters, entry: Entry | undefined, sign: 1 | -1, book: RuleBook): void {
  if (!entry?.identifier) return;
  const add = (name: string, amount: number): unknown =>
    (counters[name] = (counters[name] ?? 0) + sign * amount);
  add(book.typeOf(entry.identifier.id).kind, 1);
  add('refusedEnds', entry.identifier.refused);
  if (entry.person) add(SIZE + entry.person.size, 1);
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
