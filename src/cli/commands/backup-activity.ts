import { resolve } from 'node:path';
import type { Command } from 'commander';
import { printJson, storeCommand, withExistingStore } from '../command.js';

export function backupActivityCommand(): Command {
  return storeCommand('backup-activity')
    .description('copy the activity log to a new file, also while a server is writing it')
    .argument('<file>', 'where to put the copy')
    .action(
      withExistingStore(async (context, _options, [file]) => {
        const { backupActivityJob } = await import('../../runtime/features/activity.js');
        const { runJob } = await import('../../runtime/run-job.js');
        printJson(await runJob(context, backupActivityJob, { file: resolve(file!) }));
      }),
    );
}
