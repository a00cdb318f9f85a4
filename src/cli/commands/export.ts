import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { MIN_PART_BYTES } from '../../graph/read/export/parts.js';
import type { Contents } from '../../graph/read/export/publish.js';
import { EXPORT_HEADER, exportRows } from '../../graph/read/export/rows.js';
import type { Context } from '../../runtime/context.js';
import { writeCsv } from '../../support/csv.js';
import { UserError } from '../../support/errors.js';
import { Progress } from '../../support/progress.js';
import { writeWhole } from '../../support/whole-file.js';
import { notice, printJson, storeCommand, withExistingStore } from '../command.js';
import { parseTimeFlag } from '../time-flag.js';

interface Options {
  out?: string;
  by?: 'partner';
  format?: 'csv' | 'parquet';
  partSize?: number;
  activity?: boolean;
  from?: number;
  to?: number;
}

const DEFAULT_PART_BYTES = 128_000_000;

export function exportCommand(): Command {
  return storeCommand('export')
    .description("write identifier,person_id as CSV; or each partner's view, or the activity, to a folder")
    .option('--out <path>', 'a file instead of standard output; with --by or --activity, a folder')
    .addOption(new Option('--by <what>', "a folder for each partner's co-op view").choices(['partner']))
    .addOption(new Option('--format <format>', 'of the parts (default: csv)').choices(['csv', 'parquet']))
    .option('--part-size <size>', 'target size of a part, such as 500KB (default: 128MB)', parsePartSize)
    .addOption(new Option('--activity', 'the activity log, as Parquet by day').conflicts(['by', 'partSize']))
    .option('--from <time>', 'with --activity: from this time on', parseTimeFlag)
    .option('--to <time>', 'with --activity: before this time', parseTimeFlag)
    .action(withExistingStore<Options>(runExport));
}

async function runExport(context: Context, options: Options): Promise<void> {
  const problem = problemWith(options);
  if (problem) throw new UserError('invalid_flags', problem);
  if (!options.by && !options.activity) return exportPeople(context, options.out);

  // Without this, an interrupted export would leave its working files, which hold identifiers.
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => stop.abort(new UserError('interrupted', 'The export was interrupted.')));
  }
  const out = resolve(options.out!);
  const { files } = await (options.by ? exportPartners : exportActivity)(context, out, options, stop.signal);
  if (files.length === 0)
    notice(options.by ? 'No stored identifier came from a partner.' : 'There is no such activity.');
  printJson({ out, files: files.length, rows: files.reduce((sum, { rows }) => sum + rows, 0) });
}

function problemWith({ out, by, format, partSize, activity, from, to }: Options): string | undefined {
  if ((by || activity) && !out) return `${by ? '--by' : '--activity'} needs --out DIR.`;
  if (!activity && (from ?? to) !== undefined) return '--from and --to go with --activity.';
  if (from !== undefined && to !== undefined && from >= to) return '--from must be before --to.';
  if (activity) return format === 'csv' ? 'Activity is exported as Parquet only.' : undefined;
  if (by) return undefined;
  if (format === 'parquet' || out?.endsWith('.parquet')) return 'Parquet needs --by partner or --activity.';
  return partSize === undefined ? undefined : '--part-size goes with --by partner.';
}

async function exportPeople(context: Context, file: string | undefined): Promise<void> {
  const { storeOf } = await import('../../runtime/graph.js');
  const store = await storeOf(context);
  if ((await store.totals()).people === 0) notice('The store is empty.');
  await writeWhole(file, (out) => writeCsv(out, EXPORT_HEADER, exportRows(store)));
}

async function exportPartners(
  context: Context,
  out: string,
  options: Options,
  signal: AbortSignal,
): Promise<Contents> {
  const { storeOf } = await import('../../runtime/graph.js');
  const { exportByPartner } = await import('../../graph/read/export/by-partner.js');
  const store = await storeOf(context);
  const { devices, profiles } = await store.totals();
  const progress = new Progress('export', devices + profiles);
  return exportByPartner(store, {
    out,
    format: options.format ?? 'csv',
    targetPartBytes: options.partSize ?? DEFAULT_PART_BYTES,
    coop: context.settings.coop,
    progress: (read) => progress.update(read),
    signal,
  }).finally(() => progress.clear());
}

async function exportActivity(
  context: Context,
  out: string,
  options: Options,
  signal: AbortSignal,
): Promise<Contents> {
  const { runJob } = await import('../../runtime/run-job.js');
  const { exportActivityJob } = await import('../../runtime/features/people.js');
  return runJob(context, exportActivityJob, { out, from: options.from, to: options.to }, { signal });
}

function parsePartSize(text: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?)\s*(?:([kmg])(i)?)?b?$/i.exec(text.trim()) ?? [];
  const power = prefix === '' ? 0 : 'kmg'.indexOf(prefix.toLowerCase()) + 1;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (!(bytes >= MIN_PART_BYTES))
    throw new InvalidArgumentError('Give a size of at least 4KB, such as 64MB.');
  return bytes;
}
