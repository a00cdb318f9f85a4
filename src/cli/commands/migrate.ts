import type { Command } from 'commander';
import { printJson, storeCommand, withContext } from '../command.js';

export function migrateCommand(): Command {
  return storeCommand('migrate')
    .description("make the store, or bring it up to this version's format")
    .action(
      withContext(async (context) => {
        const { storeOf } = await import('../../runtime/graph.js');
        const store = await storeOf(context);
        printJson({ store: store.backend.kind, ...store.migration });
      }),
    );
}
