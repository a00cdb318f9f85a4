import { MemoryGraph } from '../../identity/memory/memory-graph.js';
import type { Entry, IdentifierRecord } from '../../identity/model.js';
import { type Expected, matches, Recomputation } from '../../identity/recomputation.js';
import type { RuleBook } from '../../identity/rules.js';
import { addCount } from '../../identity/summary.js';
import { type Counters, countEdit } from '../../identity/totals.js';
import { scanCorrections } from '../store/scan-corrections.js';
import type { LiveEntry, Store } from '../store/store.js';

export interface Comparison {
  stored: LiveEntry;
  expected: Expected;
  isSame: boolean;
}

/** A store's people, worked out in memory. `counters` has the links counted. */
export interface Resolved {
  graph: MemoryGraph;
  recomputation: Recomputation;
  counters: Counters;
}

/** A store's evidence, in memory. An identifier with no link may be left out, unless `everyIdentifier` is set. */
export async function loadGraph(
  store: Store,
  book: RuleBook,
  { everyIdentifier = false } = {},
): Promise<{ graph: MemoryGraph; counters: Counters }> {
  const graph = new MemoryGraph(book);
  const counters: Counters = {};
  for await (const links of store.backend.scanLinks()) {
    graph.addStoredLinks(links);
    for (const { kind } of links) addCount(counters, kind, 1);
  }
  // Earliest times outlive links.
  if (everyIdentifier || book.rules.label === 'oldest')
    for await (const entries of store.backend.scanEntries()) graph.addStoredIdentifiers(recordsOf(entries));
  for await (const corrections of scanCorrections(store)) {
    const keys = corrections.flatMap(({ ids }) => ids.map(store.keyOf));
    graph.addStoredIdentifiers(recordsOf(await store.backend.entries(keys)));
    graph.correct(corrections);
  }
  return { graph, counters };
}

function recordsOf(entries: readonly (Entry | undefined)[]): IdentifierRecord[] {
  return entries.flatMap((entry) => entry?.identifier ?? []);
}

/** The part of a recomputation that holds the whole graph in memory. */
export async function resolveStoredLinks(store: Store, book: RuleBook): Promise<Resolved> {
  const { graph, counters } = await loadGraph(store, book);
  return { graph, recomputation: new Recomputation(graph, store.keyOf), counters };
}

/**
 * Works out every person from the stored evidence alone, and passes each page of identifiers, beside what they should
 * be, to `visit`. Gives what the totals should be.
 */
export async function recompute(
  store: Store,
  book: RuleBook,
  visit: (page: Comparison[]) => Promise<void> | void,
): Promise<Counters> {
  return compareStored(store, await resolveStoredLinks(store, book), visit);
}

/** The second half of `recompute`, for a caller that needs the graph too. */
export async function compareStored(
  store: Store,
  { graph: { book }, recomputation, counters }: Resolved,
  visit: (page: Comparison[]) => Promise<void> | void,
): Promise<Counters> {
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
