import { type Expected, matches, Recomputation } from '../../identity/recomputation.js';
import type { RuleBook } from '../../identity/rules.js';
import { addCount } from '../../identity/summary.js';
import { type Counters, countEdit } from '../../identity/totals.js';
import type { LiveEntry, Store } from '../store/store.js';

export interface Comparison {
  stored: LiveEntry;
  expected: Expected;
  isSame: boolean;
}

/** The part of a recomputation that holds the whole graph in memory. `counters` has the links counted. */
export async function resolveStoredLinks(
  store: Store,
  book: RuleBook,
): Promise<{ expectedOf: ReturnType<Recomputation['resolve']>; counters: Counters }> {
  const graph = new Recomputation();
  const counters: Counters = {};
  for await (const links of store.scanLinks()) {
    for (const link of links) {
      graph.addLink(link);
      addCount(counters, link.kind, 1);
    }
  }
  return { expectedOf: graph.resolve(book, store.keyOf), counters };
}

/**
 * Works out every person from the stored links alone, and passes each page of identifiers, beside what they should
 * be, to `visit`. Gives what the totals should be.
 */
export async function recompute(
  store: Store,
  book: RuleBook,
  visit: (page: Comparison[]) => Promise<void> | void,
): Promise<Counters> {
  const { expectedOf, counters } = await resolveStoredLinks(store, book);

  for await (const entries of store.scanEntries()) {
    const live = entries.filter((entry): entry is LiveEntry => entry.identifier !== undefined);
    const page = live.map((stored) => {
      const expected = expectedOf(stored.identifier);
      countEdit(counters, undefined, { ...stored, ...expected }, book);
      return { stored, expected, isSame: matches(stored, expected) };
    });
    await visit(page);
  }
  return counters;
}
