import { crowdedTallies, isCrowded, shortlistOf, tallyName } from './hubs.js';
import { namespaceOf } from './identifier.js';
import type { KeyOf } from './keys.js';
import { kindOf, overallEvidence } from './links.js';
import type { Entry, IdentifierRecord, Link, PersonSummary } from './model.js';
import { countingLinks, joinLinks } from './resolve.js';
import type { RuleBook } from './rules.js';
import { addCount, headcountOf, sameCounts, sameSummary } from './summary.js';
import { GrowingLinkTable, identifierTable } from './tables.js';

/** What an identifier's entry should hold. */
export interface Expected {
  identifier: IdentifierRecord;
  person: PersonSummary | undefined;
}

/** Collects a whole graph's links, to work out from them alone all that the incremental plans maintain. */
export class Recomputation {
  private readonly ids: string[] = [];
  private readonly links = new GrowingLinkTable();
  private readonly places = new Map<string, number>();

  addLink(link: Link): void {
    this.links.add(this.placeOf(link.a), this.placeOf(link.b), overallEvidence(link));
  }

  /** Gives what each stored identifier should be. One with no link is a person of one. */
  resolve(book: RuleBook, keyOf: KeyOf): (stored: IdentifierRecord) => Expected {
    const { ids, links } = this;
    const table = identifierTable(ids);
    const rows = countingLinks(table, links, book);
    const labels = joinLinks(table, links, rows, book);

    const refused = new Int32Array(ids.length);
    for (const row of rows) {
      if (labels[links.a[row]!] === labels[links.b[row]!]) continue;
      refused[links.a[row]!]!++;
      refused[links.b[row]!]!++;
    }
    const people = new Map<number, PersonSummary>();
    labels.forEach((label, place) => {
      const person = people.get(label) ?? { size: 0, counts: {}, contested: false };
      person.size += 1;
      person.contested ||= refused[place]! > 0;
      if (book.typeOf(ids[place]!).limit !== null) addCount(person.counts, namespaceOf(ids[place]!), 1);
      people.set(label, person);
    });
    const rowsAt = this.rowsByEnd();

    return ({ id, sources }) => {
      const place = this.places.get(id);
      if (place === undefined) {
        const identifier = { id, personId: keyOf(id), sources, tallies: {}, refused: 0 };
        return { identifier, person: { ...headcountOf([id], book), contested: false } };
      }
      const neighbours = rowsAt(place).map((row) => {
        const far = ids[links.a[row]! + links.b[row]! - place]!;
        const kind = kindOf(links.confidence[row]!);
        return { id: far, kind, tally: tallyName(kind, far, links.confidence[row]!, book) };
      });
      const personId = keyOf(ids[labels[place]!]!);
      const identifier: IdentifierRecord = { id, personId, sources, tallies: {}, refused: refused[place]! };
      for (const { tally } of neighbours) addCount(identifier.tallies, tally, 1);
      if (crowdedTallies(identifier, book).length > 0) {
        const listed = neighbours.filter(({ tally }) => !isCrowded(identifier, tally, book));
        identifier.shortlist = shortlistOf(listed.map(({ id, kind }) => ({ id, kind })));
      }
      return { identifier, person: people.get(place) };
    };
  }

  private placeOf(id: string): number {
    let place = this.places.get(id);
    if (place === undefined) this.places.set(id, (place = this.ids.push(id) - 1));
    return place;
  }

  /** Chains each identifier's links: slot `2 * row` is a link at its end `a`, and the next slot at its end `b`. */
  private rowsByEnd(): (place: number) => number[] {
    const { count, a, b } = this.links;
    const latest = new Int32Array(this.ids.length).fill(-1);
    const previous = new Int32Array(count * 2);
    for (let slot = 0; slot < previous.length; slot++) {
      const end = (slot % 2 === 0 ? a : b)[slot >> 1]!;
      previous[slot] = latest[end]!;
      latest[end] = slot;
    }
    return (place) => {
      const rows: number[] = [];
      for (let slot = latest[place]!; slot >= 0; slot = previous[slot]!) rows.push(slot >> 1);
      return rows;
    };
  }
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
