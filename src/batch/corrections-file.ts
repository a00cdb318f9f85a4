/** `--corrections FILE` of a run with no store. */
import { type PlacedStatement, readStatements } from '../connectors/files/corrections/read.js';
import type { Cleaner } from '../events/cleaner.js';
import type { KeyOf } from '../identity/keys.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { UserError } from '../support/errors.js';
import { applyCorrections, type CorrectionsReport } from './corrections.js';

/** Cleaned corrections. A malformed line fails them all: people from part of the evidence would look like an answer. */
export async function readCorrectionFiles(
  paths: readonly string[],
  cleaner: Cleaner,
  notice: (message: string) => void,
): Promise<PlacedStatement[]> {
  const { statements, faults } = await readStatements(paths, cleaner, notice);
  if (faults.length === 0) return statements;
  for (const { place, cause } of faults) notice(`${place}: ${cause}`);
  throw new UserError(
    'invalid_correction',
    `Malformed corrections: ${faults.length}. Mend or remove them, since the people depend on every one.`,
  );
}

/** As `applyCorrections`, with a notice for each that is passed over or refused. */
export function applyCorrectionFiles(
  graph: MemoryGraph,
  statements: readonly PlacedStatement[],
  keyOf: KeyOf,
  notice: (message: string) => void,
): CorrectionsReport {
  const placeOf = (index: number): string => statements[index]!.place;
  const report = applyCorrections(graph, statements, keyOf, placeOf);
  for (const { index, detail } of report.passedOver) notice(`${placeOf(index)}: Passed over. ${detail}`);
  for (const { index, detail } of report.refused) notice(`${placeOf(index)}: Refused. ${detail}`);
  return report;
}
