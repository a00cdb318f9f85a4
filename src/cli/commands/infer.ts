import { writeFile } from 'node:fs/promises';
import { type Command, InvalidArgumentError } from 'commander';
import type { Context } from '../../runtime/context.js';
import { writeCsv } from '../../support/csv.js';
import { parseDuration } from '../../support/duration.js';
import { Progress } from '../../support/progress.js';
import { notice, printJson, storeCommand, withDryRun } from '../command.js';
import { parseTimeFlag } from '../time-flag.js';

interface Options {
  dryRun?: boolean;
  report?: string;
  window?: number;
  until?: number;
  force?: boolean;
}

export function inferCommand(): Command {
  return storeCommand('infer')
    .description('infer probabilistic links from the IP addresses in the activity log')
    .option('--dry-run', 'write the scored pairs as CSV, and change nothing')
    .option('--report <file>', 'also write the report to a file, as JSON')
    .option('--window <duration>', 'how much activity to read (default: inference.window)', parseWindow)
    .option('--until <time>', 'the end of the window (default: the newest activity)', parseTimeFlag)
    .option('--force', 'withdraw links even if the log is empty, or not the one that they came from')
    .action(withDryRun<Options>(infer));
}

async function infer(context: Context, options: Options): Promise<void> {
  const { runJob } = await import('../../runtime/run-job.js');
  const { inferJob } = await import('../../runtime/features/inference.js');
  const { describeReport } = await import('../../analytics/inference/describe.js');
  const { TABLE_HEADER, tableRows } = await import('../../analytics/inference/scored-pairs.js');

  const { dryRun, until, force, window = context.settings.inference.window } = options;
  const settings = { ...context.settings.inference, window };
  const progress = new Progress('infer', null);
  const { report, scored } = await runJob(
    context,
    inferJob,
    { settings, dryRun, until, force },
    { progress: ({ message }) => progress.update(0, message) },
  ).finally(() => progress.clear());

  if (scored) await writeCsv(process.stdout, TABLE_HEADER, [tableRows(scored)]);
  else printJson(report);
  notice(describeReport(report));
  if (options.report) await writeFile(options.report, `${JSON.stringify(report, null, 2)}\n`);
}

function parseWindow(text: string): number {
  const window = parseDuration(text);
  if (!window) throw new InvalidArgumentError('Give a duration such as 12h or 30d.');
  return window;
}
