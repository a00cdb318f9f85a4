/** The graphs to score: of files or of a store, under one set of rules or two. */
import type { FilesResult } from '../../connectors/files/each-file.js';
import type { Readers } from '../../connectors/files/reading.js';
import { EventReader } from '../../events/reader.js';
import type { Store } from '../../graph/store/store.js';
import { loadGraph } from '../../graph/write/recompute.js';
import { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { renamedTypes } from '../../identity/rule-changes.js';
import { RuleBook, type Rules } from '../../identity/rules.js';
import { UserError } from '../../support/errors.js';
import { readIntoGraph } from '../resolve-files.js';

export interface Candidate {
  graph: MemoryGraph;
  /** Spells identifiers as the graph has them. */
  reader: EventReader;
  /** Only of files. */
  events?: { accepted: number; filtered: number; rejected: number };
}

/** Gives a graph its corrections, by `graph.correct`. It is called once for each reading, when the identifiers are in. */
export type Correct = (graph: MemoryGraph, reader: EventReader) => Promise<void> | void;

/** `withReaders` runs a reading under one config. Rules decide how files are read, so each set needs its own. */
export async function candidateOfFiles(
  paths: readonly string[],
  withReaders: (read: (readers: Readers) => Promise<FilesResult>) => Promise<FilesResult>,
  correct?: Correct,
): Promise<Candidate> {
  let candidate: Candidate | undefined;
  const { counts, failure } = await withReaders((readers) => {
    candidate = { graph: new MemoryGraph(readers.reader.cleaner.book), reader: readers.reader };
    return readIntoGraph(paths, readers, candidate.graph);
  });
  // A score from part of the evidence would look like an answer.
  if (failure) throw failure;
  const { graph, reader } = candidate!;
  await correct?.(graph, reader);
  const { accepted, filtered, rejected } = counts;
  return { graph, reader, events: { accepted, filtered, rejected } };
}

export async function candidateOfStore(store: Store, correct?: Correct): Promise<Candidate> {
  const { graph } = await loadGraph(store, store.book, { everyIdentifier: true });
  if (graph.identifiers.count === 0)
    throw new UserError(
      'nothing_to_score',
      'The store is empty. If it should not be, check --data and NEO4J_URI.',
    );
  const reader = new EventReader(store.book, store.ingest);
  await correct?.(graph, reader);
  return { graph, reader };
}

/** What a rebuild would make of a store's candidate. It takes no second scan, so writers can't make the two differ. */
export function asRebuilt({ graph, reader }: Candidate, rules: Rules): Candidate {
  const renamed = renamedTypes(graph.book.rules, rules);
  for (const namespace of graph.outcome().identifiers.namespaces) {
    const change = renamed.get(graph.book.typeOf(namespace).name);
    if (!change) continue;
    throw new UserError(
      'rules_rename',
      `The rules to compare would rename stored identifiers (${change}), which can't be spelt anew. ` +
        'Compare the two on your files instead.',
    );
  }
  return { graph: graph.under(new RuleBook(rules)), reader };
}
