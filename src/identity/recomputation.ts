import { byId } from './corrections.js';
import { crowdedTallies, isCrowded, sharingOf, shortlistOf, tallyName } from './hubs.js';
import type { KeyOf } from './keys.js';
import { kindOf } from './links.js';
import { countingSort } from './memory/counting-sort.js';
import { NOT_FOUND } from './memory/dictionary.js';
import type { MemoryGraph } from './memory/memory-graph.js';
import type { IdentifierTable, LinkTable } from './memory/tables.js';
import type { CorrectionTerms, Entry, IdentifierRecord, PersonSummary } from './model.js';
import { type Group, groupsByMember, headcountWith } from './same.js';
import { addCount, headcountOf, sameCounts, sameSummary } from './summary.js';

/** What an identifier's entry should hold. */
export interface Expected {
  identifier: IdentifierRecord;
  person: PersonSummary | undefined;
}

/** Works out, from a whole graph's evidence alone, all that the incremental plans maintain. */
export class Recomputation {
  private readonly identifiers: IdentifierTable;
  private readonly links: LinkTable;
  private readonly labels: Int32Array;
  private readonly refused: Int32Array;
  private readonly groupOf: Map<number, Group<number>>;
  private readonly correctionsOf = new Map<number, CorrectionTerms[]>();
  /** The labels of the people at either end of a refused `same`. */
  private readonly refusingSame = new Set<number>();
  private readonly membersOf: (label: number) => Int32Array;
  private readonly rowsAt: (identifier: number) => number[];

  constructor(
    private readonly graph: MemoryGraph,
    private readonly keyOf: KeyOf,
  ) {
    const { identifiers, links, counting, corrected, labels } = graph.outcome();
    const { count } = identifiers;
    this.identifiers = identifiers;
    this.links = links;
    this.labels = labels;
    this.groupOf = groupsByMember(corrected);
    for (const { id, kind, ids } of graph.corrections.sort(byId)) {
      const ends = [...graph.identifiers.find(ids)];
      for (const end of ends)
        if (!this.correctionsOf.get(end)?.push({ id, kind, ids }))
          this.correctionsOf.set(end, [{ id, kind, ids }]);
      if (kind === 'same' && labels[ends[0]!] !== labels[ends[1]!])
        for (const end of ends) this.refusingSame.add(labels[end]!);
    }

    this.refused = new Int32Array(count);
    for (const row of counting) {
      if (this.labels[links.a[row]!] === this.labels[links.b[row]!]) continue;
      this.refused[links.a[row]!]!++;
      this.refused[links.b[row]!]!++;
    }
    this.membersOf = indexBy(this.labels, count);
    const atA = indexBy(links.a.subarray(0, links.count), count);
    const atB = indexBy(links.b.subarray(0, links.count), count);
    this.rowsAt = (identifier) => [...atA(identifier), ...atB(identifier)];
  }

  /** What each of these stored identifiers should be. One with no link is a person of one. */
  expectedOf(stored: readonly IdentifierRecord[]): Expected[] {
    const numbers = this.graph.identifiers.find(stored.map(({ id }) => id));
    return stored.map(({ id, sources, firstSeen, ordersUntil }, place) => {
      const number = numbers[place]!;
      const identifier: IdentifierRecord = {
        id,
        personId: '',
        sources,
        firstSeen,
        ordersUntil,
        tallies: {},
        refused: 0,
      };
      if (number === NOT_FOUND) {
        identifier.personId = this.keyOf(id);
        return { identifier, person: { ...headcountOf([id], this.graph.book), contested: false } };
      }
      const label = this.labels[number]!;
      identifier.personId = this.keyOf(label === number ? id : this.graph.identifiers.text(label));
      identifier.refused = this.refused[number]!;
      identifier.corrections = this.correctionsOf.get(number);
      this.countLinks(identifier, number);
      return { identifier, person: label === number ? this.summaryOf(label) : undefined };
    });
  }

  /** Fills in the tallies, and what follows from them. */
  private countLinks(identifier: IdentifierRecord, number: number): void {
    const { book, identifiers } = this.graph;
    const { a, b, confidence } = this.links;
    const neighbours = this.rowsAt(number).map((row) => {
      const far = a[row]! + b[row]! - number;
      const kind = kindOf(confidence[row]!);
      return { far, kind, tally: tallyName(kind, this.namespaceOf(far), confidence[row]!, book) };
    });
    for (const { tally } of neighbours) addCount(identifier.tallies, tally, 1);
    if (sharingOf(identifier, book)) identifier.isShared = true;
    if (crowdedTallies(identifier, book).length === 0) return;
    const listed = neighbours.filter(({ tally }) => !isCrowded(identifier, tally, book));
    identifier.shortlist = shortlistOf(listed.map(({ far, kind }) => ({ id: identifiers.text(far), kind })));
  }

  private summaryOf(label: number): PersonSummary {
    const members = this.membersOf(label);
    const contested = this.refusingSame.has(label) || members.some((member) => this.refused[member]! > 0);
    const namespaceOf = (member: number): string => this.namespaceOf(member);
    return { ...headcountWith(members, namespaceOf, this.groupOf, this.graph.book), contested };
  }

  private namespaceOf(identifier: number): string {
    return this.identifiers.namespaces[this.identifiers.namespace[identifier]!]!;
  }
}

/** Gives the places in a column that hold a value. */
function indexBy(column: Int32Array, valueCount: number): (value: number) => Int32Array {
  const { sorted, starts } = countingSort(column, valueCount);
  return (value) => sorted.subarray(starts[value], starts[value + 1]);
}

export function matches({ identifier, person }: Entry, expected: Expected): boolean {
  return (
    identifier?.personId === expected.identifier.personId &&
    identifier.refused === expected.identifier.refused &&
    identifier.isShared === expected.identifier.isShared &&
    sameCounts(identifier.tallies, expected.identifier.tallies) &&
    JSON.stringify(identifier.shortlist) === JSON.stringify(expected.identifier.shortlist) &&
    JSON.stringify(identifier.corrections) === JSON.stringify(expected.identifier.corrections) &&
    sameSummary(person, expected.person)
  );
}
