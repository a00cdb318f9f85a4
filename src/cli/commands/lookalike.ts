import { Command, InvalidArgumentError, Option } from 'commander';
import type { ModelSummary } from '../../analytics/lookalike/shapes.js';
import type { Context } from '../../runtime/context.js';
import type { Job } from '../../runtime/job.js';
import type { JobProgress } from '../../support/job-messages.js';
import { Progress } from '../../support/progress.js';
import { notice, printJson, storeCommand, withExistingStore } from '../command.js';

interface ValidateOptions {
  keyword: string;
  seeds?: number;
  size?: number;
  percent?: number;
}

function wholeNumber(text: string, least = 1): number {
  if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`Expected a whole number from ${least}.`);
}

function percentage(text: string): number {
  if (Number(text) > 0 && Number(text) <= 100) return Number(text);
  throw new InvalidArgumentError('Expected a number above 0, up to 100.');
}

/** Runs a job, with a line and a bar for each of its stages. */
async function runShowing<Input, Output>(
  context: Context,
  job: Job<Input, Output>,
  input: Input,
): Promise<Output> {
  const { runJob } = await import('../../runtime/run-job.js');
  let stage: { message: string; bar: Progress } | undefined;
  function progress({ message, done = 0, total }: JobProgress): void {
    if (stage?.message !== message) {
      stage?.bar.clear();
      stage = { message, bar: new Progress(message, total ?? null) };
      if (!process.stderr.isTTY || total === undefined) notice(message);
    }
    if (total !== undefined) stage.bar.update(done);
  }
  return runJob(context, job, input, { progress }).finally(() => stage?.bar.clear());
}

function verdict({ version, live, auc, contest }: ModelSummary): string {
  const format = (area: number | null): string => area?.toFixed(4) ?? 'unknown';
  const lines = [
    `Held-out AUC: ${Object.entries(auc)
      .map(([name, area]) => `${name} ${format(area)}`)
      .join(', ')}.`,
  ];
  if ((auc.counts ?? 0) > (auc.network ?? 0))
    lines.push('Counts beat the network here. People are scored by a blend of both.');
  const against = contest
    ? ` Its AUC is ${format(contest.candidate)}, against ${format(contest.live)} for the one before.`
    : '';
  lines.push(
    live
      ? `Model ${version} is live.${against}`
      : `Model ${version} does not go live.${against} --force overrules that.`,
  );
  return lines.join('\n');
}

function trainCommand(): Command {
  return storeCommand('train')
    .description('train a model on the activity log; it goes live if it beats the live one')
    .option('--seed <number>', 'in place of the setting lookalike.seed', (text) => wholeNumber(text, 0))
    .option('--force', 'make it live in any case')
    .action(
      withExistingStore<{ seed?: number; force?: boolean }>(async (context, { seed, force }) => {
        const { trainJob } = await import('../../runtime/features/lookalike.js');
        const { lookalike } = context.settings;
        const settings = { ...lookalike, seed: seed ?? lookalike.seed };
        const summary = await runShowing(context, trainJob, { settings, force });
        notice(verdict(summary));
        printJson(summary);
      }),
    );
}

function validateCommand(): Command {
  return storeCommand('validate')
    .description(
      "extend a keyword's clickers, and compare the audience's later clicks with a random audience's",
    )
    .requiredOption('--keyword <keyword>', 'the keyword')
    .option('--seeds <number>', 'how many seeds (default: 5% of people, at most 1,000)', (text) =>
      wholeNumber(text),
    )
    .option('--size <number>', 'how many people to find', (text) => wholeNumber(text))
    .addOption(
      new Option('--percent <number>', 'or what share of people').argParser(percentage).conflicts('size'),
    )
    .action(
      withExistingStore<ValidateOptions>(async (context, options) => {
        const { validateJob } = await import('../../runtime/features/lookalike.js');
        const { sizeFrom } = await import('../../analytics/lookalike/audience/size.js');
        const { keyword, seeds } = options;
        const settings = context.settings.lookalike;
        const wanted = sizeFrom(options, settings.defaultPercent);
        printJson(await runShowing(context, validateJob, { keyword, seeds, wanted, settings }));
      }),
    );
}

export function lookalikeCommand(): Command {
  return new Command('lookalike')
    .description('train and check the model behind lookalike audiences')
    .addCommand(trainCommand())
    .addCommand(validateCommand());
}
