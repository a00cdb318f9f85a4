/** Makes a truth out of the evidence itself: one type's identifiers stand for the true people, and are hidden. */
import { kindOf } from '../../identity/links.js';
import { countingSort } from '../../identity/memory/counting-sort.js';
import type { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { selectRows } from '../../identity/memory/tables.js';
import { UserError } from '../../support/errors.js';
import type { Truth } from './score.js';

export interface HoldOutReport {
  type: string;
  /** The identifiers of that type. */
  hidden: number;
  /** The partners that are judged, each by itself. Null for a global type. */
  partners: number | null;
  /** The other identifiers that aren't scored: linked to several hidden ones of one partner, or to none. */
  shared: number;
  unlinked: number;
  cannotShow: string[];
}

export interface HeldOut {
  /** Without the type. */
  graph: MemoryGraph;
  truth: Truth;
  report: HoldOutReport;
}

export function holdOut(graph: MemoryGraph, type: string): HeldOut {
  const { book } = graph;
  const { count, namespace, namespaces } = graph.outcome().identifiers;
  const types = namespaces.map((name) => book.typeOf(name).name);
  const isOfType = types.map((name) => name === type);
  const isHidden = (identifier: number): boolean => isOfType[namespace[identifier]!]!;
  const present = selectRows(count, (identifier) => graph.has(identifier));
  const hidden = present.reduce((sum, identifier) => sum + Number(isHidden(identifier)), 0);
  if (hidden === 0) {
    const known = [...new Set(types)].sort().slice(0, 20).join(', ') || 'none';
    throw new UserError(
      'nothing_to_score',
      `--hold-out names a type that no identifier has. The types are: ${known}.`,
    );
  }

  const { identifiers, people, shared, scored } = ownersOf(graph, isHidden);
  if (scored === 0) {
    const cause =
      shared > 0
        ? `Every identifier that is linked to a ${type} is shared by several`
        : `No identifier of another type has a deterministic link to a ${type}`;
    throw new UserError('nothing_to_score', `${cause}, so there is nothing to score.`);
  }
  const partners = people.map((person) => namespace[person]!);
  const isScoped = book.typeNamed(type).scope === 'partner';
  return {
    graph: graph.under(book, isHidden),
    truth: { identifiers, people, partners, nameOf: (person) => graph.identifiers.text(person) },
    report: {
      type,
      hidden,
      partners: isScoped ? new Set(partners).size : null,
      shared,
      unlinked: present.length - hidden - shared - scored,
      cannotShow: blindSpotsOf(type, isScoped),
    },
  };
}

/** A row for each identifier and partner, where that partner has exactly one hidden identifier linked to it. */
function ownersOf(
  graph: MemoryGraph,
  isHidden: (identifier: number) => boolean,
): Pick<Truth, 'identifiers' | 'people'> & { shared: number; scored: number } {
  const { links, identifiers: table } = graph.outcome();
  const { a, b, confidence } = links;
  const personOf = truePeopleOf(graph);
  const hiddenEnd = (row: number): number => (isHidden(a[row]!) ? a[row]! : b[row]!);
  // A probabilistic link is a guess, and no truth.
  const rows = selectRows(
    links.count,
    (row) =>
      isHidden(a[row]!) !== isHidden(b[row]!) &&
      kindOf(confidence[row]!) === 'deterministic' &&
      personOf[hiddenEnd(row)] !== NOBODY,
  );
  const { sorted, starts } = countingSort(
    rows.map((row) => a[row]! + b[row]! - hiddenEnd(row)),
    table.count,
  );

  const [identifiers, people] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  const ownerAt = new Int32Array(table.namespaces.length).fill(NOBODY);
  let [size, shared, scored] = [0, 0, 0];
  for (let identifier = 0; identifier < table.count; identifier++) {
    const first = size;
    let isShared = false;
    for (let at = starts[identifier]!; at < starts[identifier + 1]! && !isShared; at++) {
      const person = personOf[hiddenEnd(rows[sorted[at]!]!)]!;
      const partner = table.namespace[person]!;
      if (ownerAt[partner] === NOBODY) {
        ownerAt[partner] = people[size] = person;
        identifiers[size++] = identifier;
      }
      isShared = ownerAt[partner] !== person;
    }
    for (let row = first; row < size; row++) ownerAt[table.namespace[people[row]!]!] = NOBODY;
    if (isShared) [size, shared] = [first, shared + 1];
    else if (size > first) scored++;
  }
  return { identifiers: identifiers.subarray(0, size), people: people.subarray(0, size), shared, scored };
}

const NOBODY = -1;

/** The operator's word is truth too: logins that are the `same` are one person, and a blocked one is nobody. */
function truePeopleOf(graph: MemoryGraph): Int32Array {
  const { identifiers, blocked, corrected } = graph.outcome();
  const personOf = identifiers.namespace.map((_, identifier) => identifier);
  for (const { members } of corrected) {
    const firstOf = new Map<number, number>();
    for (const member of members.toSorted((one, other) => identifiers.compareText(one, other))) {
      const partner = identifiers.namespace[member]!;
      if (!firstOf.has(partner)) firstOf.set(partner, member);
      personOf[member] = firstOf.get(partner)!;
    }
  }
  for (const identifier of blocked) personOf[identifier] = NOBODY;
  return personOf;
}

function blindSpotsOf(type: string, isScoped: boolean): string[] {
  return [
    `People with no ${type} are not scored, and a wrong merge with one of them is not seen.`,
    `Identifiers that several values of ${type} share are left out, and they are the hardest cases.`,
    `The links and the limit of ${type} are hidden too, so the splits that it mends and the merges that it refuses count as mistakes.`,
    `Links that were only ever seen on an event with a ${type} stay. Events without one may not have them, so recall may be too high.`,
    `One human with two values of ${type} counts as two people, and a household with one as one.`,
    ...(isScoped ? ['Each partner is judged by itself, so no merge across partners is right or wrong.'] : []),
  ];
}
