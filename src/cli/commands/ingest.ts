import type { Command } from 'commander';
import type { Context } from '../../runtime/context.js';
import { retryOutage } from '../../support/retry.js';
import { printJson, storeCommand, withContext } from '../command.js';
import { type FileFlags, readFiles, withFileFlags } from '../file-flags.js';
import { expectShortLivedPlans } from '../heap.js';

export function ingestCommand(): Command {
  return withFileFlags(storeCommand('ingest'))
    .description('read files of events into the store, and print the counts as JSON')
    .action(withContext<FileFlags>(runIngest));
}

async function runIngest(context: Context, flags: FileFlags, paths: string[]): Promise<void> {
  expectShortLivedPlans();
  const { ingestFiles } = await import('../../connectors/files/ingest-files.js');
  const { storeOf } = await import('../../runtime/graph.js');
  const { commandSinkOf } = await import('../../runtime/event-destination.js');
  const { warningOfNationalNumbers } = await import('../../runtime/national-numbers.js');
  const patiently = <T>(write: () => Promise<T>): Promise<T> => retryOutage(write, context.patience);
  const { counts, failure } = await readFiles(
    paths,
    flags,
    () => storeOf(context),
    async (readers) => {
      const store = await storeOf(context);
      warningOfNationalNumbers(context, store, readers.reader);
      const sink = await commandSinkOf(context, patiently, (stored, held) =>
        readers.report.storing(stored, held),
      );
      return ingestFiles(paths, readers, sink, store);
    },
  );
  printJson(counts);
  if (failure) throw failure;
}
