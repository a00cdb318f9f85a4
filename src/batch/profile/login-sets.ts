/** Whether two sets of logins come from one system, judged by the emails and phones beside them. */
import type { RuleBook } from '../../identity/rules.js';
import { isLogin } from './config.js';
import { columnsOfType, type Meaning } from './meanings.js';
import type { SampledColumn } from './shapes.js';
import { isEmail } from './values.js';

/** Each login's emails and phones. */
export type LoginSet = Map<string, Set<string>>;

/** One address that two people share, or one that has changed, proves nothing. */
const MIN_CONTRARY = 2;

export function contactColumns(meanings: readonly Meaning[], book: RuleBook): SampledColumn[] {
  return columnsOfType(meanings, book, (type) => type.kind === 'profile' && !isLogin(type));
}

/** A column's logins, in one set for each group of rows. */
export function loginSets(
  column: SampledColumn,
  contacts: readonly SampledColumn[],
  groupOf: (row: number) => string | undefined,
): Map<string, LoginSet> {
  const sets = new Map<string, LoginSet>();
  column.values.forEach((login, row) => {
    const group = groupOf(row);
    if (login === undefined || group === undefined) return;
    const set: LoginSet = sets.get(group) ?? new Map<string, Set<string>>();
    const own = set.get(login) ?? new Set<string>();
    for (const { values } of contacts) if (values[row] !== undefined) own.add(values[row].toLowerCase());
    sets.set(group, set.set(login, own));
  });
  return sets;
}

export function loginSet(column: SampledColumn, contacts: readonly SampledColumn[]): LoginSet {
  return loginSets(column, contacts, () => '').get('') ?? new Map<string, Set<string>>();
}

export interface Comparison {
  /** The logins that both sets have. */
  common: string[];
  /** Logins that have an email or phone in both sets. */
  agreeing: number;
  /** Logins that have only other emails in the other set. */
  clashing: string[];
  /** Logins whose email or phone has only other logins in the other set. */
  renumbered: number;
}

export function compare(one: LoginSet, other: LoginSet): Comparison {
  const known = new Set([...other.values()].flatMap((contacts) => [...contacts]));
  const comparison: Comparison = { common: [], agreeing: 0, clashing: [], renumbered: 0 };
  for (const [login, own] of one) {
    const [contacts, theirs] = [[...own], other.get(login)];
    if (theirs) comparison.common.push(login);
    if (contacts.some((contact) => theirs?.has(contact))) comparison.agreeing++;
    else if (contacts.some(isEmail) && [...(theirs ?? [])].some(isEmail)) comparison.clashing.push(login);
    else if (contacts.some((contact) => known.has(contact))) comparison.renumbered++;
  }
  return comparison;
}

export function areTwoSystems({ agreeing, clashing, renumbered }: Comparison): boolean {
  const contrary = clashing.length + renumbered;
  return contrary >= MIN_CONTRARY && contrary > agreeing;
}

/** Bounds the work, which is quadratic. */
const MAX_SETS = 40;

export function comparePairs<Key>(sets: ReadonlyMap<Key, LoginSet>): (Comparison & { keys: [Key, Key] })[] {
  const entries = [...sets].slice(0, MAX_SETS);
  return entries.flatMap(([key, set], place) =>
    entries
      .slice(place + 1)
      .map(([otherKey, other]) => ({ ...compare(set, other), keys: [key, otherKey] as [Key, Key] })),
  );
}
