import { Option } from 'commander';
import type { Cleaner } from '../events/cleaner.js';
import type { KeyOf } from '../identity/keys.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { notice } from './command.js';

export function correctionsOption(): Option {
  return new Option(
    '--corrections <file>',
    'corrections to apply, as JSON Lines or CSV; repeatable',
  ).argParser((file: string, earlier: string[] = []) => [...earlier, file]);
}

/** Reads the files, and gives what applies them to a graph once its events are in. */
export async function readCorrections(
  files: readonly string[],
  cleaner: Cleaner,
): Promise<(graph: MemoryGraph, keyOf: KeyOf) => void> {
  const { applyCorrectionFiles, readCorrectionFiles } = await import('../batch/corrections-file.js');
  const statements = await readCorrectionFiles(files, cleaner, notice);
  return (graph, keyOf) => {
    const { applied, passedOver, refused } = applyCorrectionFiles(graph, statements, keyOf, notice);
    notice(`Corrections applied: ${applied}. Passed over: ${passedOver.length}. Refused: ${refused.length}.`);
  };
}
