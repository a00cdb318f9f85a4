import { MemoryGraph } from '../../identity/memory/memory-graph.js';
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
): Promise<{ recomputation: Recomputation; counters: Counters }> {
  const graph = new MemoryGraph(book);
  const counters: Counters = {};
  for await (const links of store.backend.scanLinks()) {
    graph.addStoredLinks(links);
    for (const { kind } of links) addCount(counters, kind, 1);
  }
  return { recomputation: new Recomputation(graph, store.keyOf), counters };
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
  const { recomputation, counters } = await resolveStoredLinks(store, book);

  for await (const entries of store.backend.scanEntries()) {
    const live = entries.filter((entry): entry is LiveEntry => entry.identifier !== undefined);
    const page = recomputation.expectedOf(live.map(({ identifier }) => identifier)).map((expected, place) => {
      const stored = live[place]!;
      countEdit(counters, undefined, { ...stored, ...expected }, book);
      return { stored, expected, isSame: matches(stored, expected) };
    });
    await visit(page);
  }
  return counters;
}
