import type { Command } from 'commander';
import { notice, printJson, storeCommand, withContext } from '../command.js';
import { parseTimeFlag } from '../time-flag.js';

export function expireCommand(): Command {
  return storeCommand('expire')
    .description('remove the links and activity that are past their retention')
    .option('--as-of <time>', 'count the days back from this time (default: now)', parseTimeFlag)
    .action(
      withContext<{ asOf?: number }>(async (context, { asOf = Date.now() }) => {
        const { expireAll, hasRetention } = await import('../../runtime/expiry.js');
        if (!hasRetention(context.settings)) notice('No retention is set, so no cutoff rises.');
        else if (asOf > Date.now()) notice('--as-of is in the future. A cutoff never falls again.');
        const report = await expireAll(context, asOf);
        if (report.activityCutoff) {
          const { activityRemovalsJob } = await import('../../runtime/features/activity.js');
          const { runJob } = await import('../../runtime/run-job.js');
          await runJob(context, activityRemovalsJob, null);
        }
        printJson(report);
      }),
    );
}
