import { countingLinks, crowdedTallies, isCrowded, shortlistOf, tallyName } from './hubs.js';
import type { KeyOf } from './keys.js';
import { kindOf } from './links.js';
import { countingSort } from './memory/counting-sort.js';
import { NOT_FOUND } from './memory/dictionary.js';
import type { MemoryGraph } from './memory/memory-graph.js';
import type { IdentifierTable, LinkTable } from './memory/tables.js';
import type { Entry, IdentifierRecord, PersonSummary } from './model.js';
import { joinLinks } from './resolve.js';
import { addCount, headcountOf, sameCounts, sameSummary } from './summary.js';

/** What an identifier's entry should hold. */
export interface Expected {
  identifier: IdentifierRecord;
  person: PersonSummary | undefined;
}

/** Works out, from a whole graph's links alone, all that the incremental plans maintain. */
export class Recomputation {
  private readonly identifiers: IdentifierTable;
  private readonly links: LinkTable;
  private readonly labels: Int32Array;
  private readonly refused: Int32Array;
  private readonly membersOf: (label: number) => Int32Array;
  private readonly rowsAt: (identifier: number) => number[];

  constructor(
    private readonly graph: MemoryGraph,
    private readonly keyOf: KeyOf,
  ) {
    const { identifiers, links } = graph.tables();
    const { count } = identifiers;
    const rows = countingLinks(identifiers, links, graph.book);
    this.identifiers = identifiers;
    this.links = links;
    this.labels = joinLinks(identifiers, links, rows, graph.book);

    this.refused = new Int32Array(count);
    for (const row of rows) {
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
    return stored.map(({ id, sources }, place) => {
      const number = numbers[place]!;
      if (number === NOT_FOUND) {
        const identifier = { id, personId: this.keyOf(id), sources, tallies: {}, refused: 0 };
        return { identifier, person: { ...headcountOf([id], this.graph.book), contested: false } };
      }
      const label = this.labels[number]!;
      const personId = this.keyOf(label === number ? id : this.graph.identifiers.text(label));
      const identifier = { id, personId, sources, tallies: {}, refused: this.refused[number]! };
      this.countLinks(identifier, number);
      return { identifier, person: label === number ? this.summaryOf(label) : undefined };
    });
  }

  /** Fills in the tallies, and a hub's shortlist. */
  private countLinks(identifier: IdentifierRecord, number: number): void {
    const { book, identifiers } = this.graph;
    const { a, b, confidence } = this.links;
    const neighbours = this.rowsAt(number).map((row) => {
      const far = a[row]! + b[row]! - number;
      const kind = kindOf(confidence[row]!);
      return { far, kind, tally: tallyName(kind, this.namespaceOf(far), confidence[row]!, book) };
    });
    for (const { tally } of neighbours) addCount(identifier.tallies, tally, 1);
    if (crowdedTallies(identifier, book).length === 0) return;
    const listed = neighbours.filter(({ tally }) => !isCrowded(identifier, tally, book));
    identifier.shortlist = shortlistOf(listed.map(({ far, kind }) => ({ id: identifiers.text(far), kind })));
  }

  private summaryOf(label: number): PersonSummary {
    const members = this.membersOf(label);
    const namespaces = Array.from(members, (member) => this.namespaceOf(member));
    const contested = members.some((member) => this.refused[member]! > 0);
    return { ...headcountOf(namespaces, this.graph.book), contested };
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
    sameCounts(identifier.tallies, expected.identifier.tallies) &&
    JSON.stringify(identifier.shortlist) === JSON.stringify(expected.identifier.shortlist) &&
    sameSummary(person, expected.person)
  );
}
