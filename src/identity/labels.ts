/**
 * Which member names a person. Earliest times are recorded under either rule, so that a rebuild can turn to `oldest`.
 * A store from before they were recorded holds them in its links, and hands them over as a link goes or in that rebuild.
 */
import { compareText } from './identifier.js';
import { type IdentifierRecord, type Link, type Source, sourceEntries } from './model.js';
import type { RuleBook } from './rules.js';

export type Dated = Pick<IdentifierRecord, 'id' | 'sources' | 'firstSeen'>;

/** The time of an identifier's earliest event, from one source or from any. */
export function earliestOf({ sources, firstSeen }: Dated, only?: Source): number {
  let earliest = Infinity;
  for (const name in sources) {
    const source = name as Source;
    if (only === undefined || source === only)
      earliest = Math.min(earliest, firstSeen[source] ?? (sources[source] || Infinity));
  }
  return earliest;
}

/** Inference sends no events, so its evidence dates nobody. */
export function eventEvidenceOf(link: Link): [source: Source, first: number][] {
  return sourceEntries(link.sources).flatMap(([source, { first }]) =>
    source === 'inference' ? [] : [[source, first]],
  );
}

export function earliestEventOf(link: Link): number {
  return Math.min(...eventEvidenceOf(link).map(([, first]) => first));
}

/** The order whose first member is the label. With a source, it is the order that one partner sees. */
export function compareLabels(one: Dated, other: Dated, book: RuleBook, only?: Source): number {
  return (
    book.typeOf(one.id).position - book.typeOf(other.id).position ||
    (book.rules.label === 'oldest' ? earliestOf(one, only) - earliestOf(other, only) : 0) ||
    compareText(one.id, other.id)
  );
}
