/** The rule, on a whole graph or on a part of one. Every path that decides who is a person ends here. */
import { DisjointSets } from './memory/disjoint-sets.js';
import { type IdentifierTable, keepRows, type LinkTable } from './memory/tables.js';
import type { IdentifierType, RuleBook } from './rules.js';
import type { Group } from './same.js';
import { type Headcount, isNamespace, sumHeadcounts, violationOf } from './summary.js';

/**
 * Steps 2 and 4 over the given rows, starting from the groups of step 3. Gives each identifier's label. A connected
 * component within the limits is a person whatever the order, so only the links of the other components are ranked.
 */
export function joinLinks(
  identifiers: IdentifierTable,
  links: LinkTable,
  rows: Int32Array,
  corrected: readonly Group<number>[],
  book: RuleBook,
): Int32Array {
  const { a, b } = links;
  const types = identifiers.namespaces.map((name) => book.typeOf(name));
  const groups = new DisjointSets(identifiers.count);
  const joinAll = (members: readonly number[]): number =>
    members.reduce((root, member) => groups.join(root, groups.find(member)), groups.find(members[0]!));
  for (const row of rows) groups.join(groups.find(a[row]!), groups.find(b[row]!));
  for (const { members } of corrected) joinAll(members);

  const inConflict = conflictedIdentifiers(identifiers, types, groups, corrected, book);
  inConflict.forEach((conflicted, id) => conflicted && groups.isolate(id));
  const ranked = Array.from(keepRows(rows, (row) => inConflict[a[row]!] === 1));
  ranked.sort(byRank(identifiers, types, links, book));

  const alone = types.map(({ limit }, place): Headcount => {
    return { size: 1, counts: limit === null ? {} : { [identifiers.namespaces[place]!]: 1 } };
  });
  const joined = new Map<number, Headcount>();
  for (const { members, headcount } of corrected)
    if (inConflict[members[0]!]) joined.set(joinAll(members), headcount);
  const headcountAt = (root: number): Headcount => joined.get(root) ?? alone[identifiers.namespace[root]!]!;
  const maxSize = book.rules.maxIdentifiers ?? Infinity;
  for (const row of ranked) {
    const one = groups.find(a[row]!);
    const other = groups.find(b[row]!);
    if (one === other) continue;
    // A full person may have many counts to add up, and many links to refuse.
    if (groups.sizeOf(one) + groups.sizeOf(other) > maxSize) continue;
    const union = sumHeadcounts([headcountAt(one), headcountAt(other)]);
    if (violationOf(union, book)) continue;
    joined.delete(one);
    joined.delete(other);
    joined.set(groups.join(one, other), union);
  }
  return labelsOf(identifiers, types, groups);
}

/** Marks the identifiers whose component may pass a limit, or holds an end of an `apart`. */
function conflictedIdentifiers(
  { count, namespace }: IdentifierTable,
  types: readonly IdentifierType[],
  components: DisjointSets,
  corrected: readonly Group<number>[],
  book: RuleBook,
): Uint8Array {
  const maxSize = book.rules.maxIdentifiers ?? Infinity;
  const rootsByNamespace = types.map((): number[] => []);
  const conflicted = new Uint8Array(count);
  for (let id = 0; id < count; id++) {
    const root = components.find(id);
    if (components.sizeOf(root) > maxSize) conflicted[root] = 1;
    else if (types[namespace[id]!]!.limit !== null) rootsByNamespace[namespace[id]!]!.push(root);
  }
  for (const { members, headcount } of corrected)
    if (!Object.keys(headcount.counts).every(isNamespace)) conflicted[components.find(members[0]!)] = 1;
  const values = new Int32Array(count);
  rootsByNamespace.forEach((roots, place) => {
    for (const root of roots) if (++values[root]! > types[place]!.limit!) conflicted[root] = 1;
    for (const root of roots) values[root] = 0;
  });
  for (let id = 0; id < count; id++) conflicted[id] = conflicted[components.find(id)]!;
  return conflicted;
}

/** Step 2. A deterministic link has confidence 1, so it comes first with no test of its own. */
export function byRank(
  identifiers: IdentifierTable,
  types: readonly IdentifierType[],
  { a, b, confidence, first, last }: LinkTable,
  book: RuleBook,
): (one: number, other: number) => number {
  const position = identifiers.namespace.map((place) => types[place]!.position);
  const weakerEnd = (row: number): number => Math.max(position[a[row]!]!, position[b[row]!]!);
  const bothEnds = (row: number): number => position[a[row]!]! + position[b[row]!]!;
  const smallerEnd = (row: number): number =>
    identifiers.compareText(a[row]!, b[row]!) < 0 ? a[row]! : b[row]!;
  const largerEnd = (row: number): number => a[row]! + b[row]! - smallerEnd(row);
  const oldestWins = book.rules.contested === 'oldest';
  return (one, other) =>
    confidence[other]! - confidence[one]! ||
    weakerEnd(one) - weakerEnd(other) ||
    (oldestWins ? first[one]! - first[other]! : last[other]! - last[one]!) ||
    bothEnds(one) - bothEnds(other) ||
    identifiers.compareText(smallerEnd(one), smallerEnd(other)) ||
    identifiers.compareText(largerEnd(one), largerEnd(other));
}

function labelsOf(
  identifiers: IdentifierTable,
  types: readonly IdentifierType[],
  groups: DisjointSets,
): Int32Array {
  const positionOf = (id: number): number => types[identifiers.namespace[id]!]!.position;
  const { earliest } = identifiers;
  const compare = (one: number, other: number): number =>
    positionOf(one) - positionOf(other) ||
    (earliest ? earliest[one]! - earliest[other]! : 0) ||
    identifiers.compareText(one, other);
  const labels = new Int32Array(identifiers.count).fill(-1);
  for (let id = 0; id < identifiers.count; id++) {
    const root = groups.find(id);
    const label = labels[root]!;
    if (label < 0 || compare(id, label) < 0) labels[root] = id;
  }
  for (let id = 0; id < identifiers.count; id++) labels[id] = labels[groups.find(id)]!;
  return labels;
}
