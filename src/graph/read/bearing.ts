/** The corrections that bear on a graph or an explanation. */
import { blockOf } from '../../identity/corrections.js';
import { compareText } from '../../identity/identifier.js';
import type { IdentifierRecord, PersonSummary } from '../../identity/model.js';
import { isNamespace } from '../../identity/summary.js';
import type { Store } from '../store/store.js';
import { writtenForm } from './corrections/show.js';
import type { DescribedLink, WrittenCorrection } from './shapes.js';

interface Shown {
  /** What the answer is about. Every correction that names one of these bears on it. */
  subjects: readonly IdentifierRecord[];
  /** Identifiers that are only context, of which a block alone shows. */
  others?: readonly IdentifierRecord[];
  links: readonly DescribedLink[];
  aparts: readonly string[];
}

/** The `apart` corrections with an end in each of two people. Their summaries tell, however large they are. */
export function apartsBetween(one: PersonSummary, other: PersonSummary): string[] {
  return Object.keys(one.counts)
    .filter((name) => !isNamespace(name) && name in other.counts)
    .sort(compareText);
}

/** Oldest first. One that was withdrawn meanwhile is left out. */
export async function readBearing(
  store: Store,
  { subjects, others = [], links, aparts }: Shown,
): Promise<WrittenCorrection[]> {
  const ids = new Set([
    ...subjects.flatMap(({ corrections = [] }) => corrections.map(({ id }) => id)),
    ...others.flatMap((record) => blockOf(record)?.id ?? []),
    ...links.flatMap(({ correction }) => correction ?? []),
    ...aparts,
  ]);
  if (ids.size === 0) return [];
  return (await store.backend.corrections([...ids]))
    .filter((correction) => correction !== undefined)
    .sort((one, other) => one.time - other.time || compareText(one.id, other.id))
    .map(writtenForm);
}
