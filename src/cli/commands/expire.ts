import type { Command } from 'commander';
import { UserError } from '../../support/errors.js';
import { notice, printJson, storeCommand, withContext } from '../command.js';

async function parseAsOf(text: string | undefined): Promise<number> {
  if (text === undefined) return Date.now();
  const { parseTime } = await import('../../events/time.js');
  const time = parseTime(text, null);
  if (typeof time === 'number') return time;
  throw new UserError(
    'invalid_time',
    '--as-of takes ISO 8601, such as 2026-01-02T03:04:05Z, or an epoch time.',
  );
}

export function expireCommand(): Command {
  return storeCommand('expire')
    .description('remove the links and activity that are past their retention')
    .option('--as-of <time>', 'count the days back from this time (default: now)')
    .action(
      withContext<{ asOf?: string }>(async (context, options) => {
        const { expireAll, hasRetention } = await import('../../service/expiry.js');
        const asOf = await parseAsOf(options.asOf);
        if (!hasRetention(context.settings)) notice('No retention is set, so no cutoff rises.');
        else if (asOf > Date.now()) notice('--as-of is in the future. A cutoff never falls again.');
        const report = await expireAll(context, asOf);
        if (report.activityCutoff) {
          const { activityRemovalsJob } = await import('../../service/features/activity.js');
          const { runJob } = await import('../../service/run-job.js');
          await runJob(context, activityRemovalsJob, null);
        }
        printJson(report);
      }),
    );
}
