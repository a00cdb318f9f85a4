import { userInfo } from 'node:os';
import { Command, Option } from 'commander';
import type { ExportFormat } from '../../connectors/files/corrections/export.js';
import { CORRECTION_KINDS } from '../../graph/read/corrections/bounds.js';
import type { Signature } from '../../graph/read/corrections/change.js';
import type { CorrectionKind } from '../../identity/model.js';
import type { Context } from '../../runtime/context.js';
import { writeChunk } from '../../support/csv.js';
import { UserError } from '../../support/errors.js';
import { writeWhole } from '../../support/whole-file.js';
import { notice, printJson, storeCommand, withExistingStore } from '../command.js';

interface Options {
  identifier?: string;
  id?: string;
  kind?: CorrectionKind;
  reason?: string;
  by?: string;
  dryRun?: boolean;
  out?: string;
  format?: ExportFormat;
}

const PAGE_SIZE = 1000;
const DRY_RUN = 'show the people before and after, and change nothing';

export function correctionsCommand(): Command {
  const list = storeCommand('list')
    .description('print each correction, with its status, as a line of JSON (the default)')
    .option('--identifier <identifier>', 'only those that name it')
    .addOption(new Option('--id <identifier>').hideHelp().conflicts('identifier'))
    .addOption(new Option('--kind <kind>', 'only those of this kind').choices(CORRECTION_KINDS))
    .action(withExistingStore<Options>(runList));

  const add = storeCommand('add')
    .description('say that two identifiers are the same person or apart, or block one')
    .argument('<kind>', 'same, apart or block')
    .argument('<identifier...>', 'two, or one for block, each as type:value')
    .option('--reason <text>', 'why')
    .option('--by <name>', 'who makes it (default: your login name)')
    .option('--dry-run', DRY_RUN)
    .action(withExistingStore<Options>(runAdd));

  const withdraw = storeCommand('withdraw')
    .description('withdraw a correction')
    .argument('<id>', "the correction's id")
    .option('--dry-run', DRY_RUN)
    .action(withExistingStore<Options>(runWithdraw));

  const load = storeCommand('import')
    .description('make the corrections in files, and exit 1 if a line is bad')
    .argument('<file...>', 'JSON Lines, a JSON array, or CSV such as kind,a,b,reason; - is standard input')
    .option('--by <name>', 'who makes those that name nobody (default: your login name)')
    .action(withExistingStore<Options>(runImport));

  const save = storeCommand('export')
    .description('write every correction, as import and resolve --corrections read them')
    .option('--out <file>', 'a file instead of standard output')
    .addOption(
      new Option('--format <format>', '(default: csv for a .csv file, or else jsonl)').choices([
        'jsonl',
        'csv',
      ]),
    )
    .action(withExistingStore<Options>(runExport));

  return new Command('corrections')
    .description('mend people: list, add, withdraw, import or export corrections')
    .addCommand(list, { isDefault: true })
    .addCommand(add)
    .addCommand(withdraw)
    .addCommand(load)
    .addCommand(save);
}

async function runList(context: Context, { id, identifier = id, kind }: Options): Promise<void> {
  const { listCorrections } = await import('../../graph/read/corrections/list.js');
  const { cleanerOf } = await import('../../runtime/cleaner.js');
  const { storeOf } = await import('../../runtime/graph.js');
  const [store, cleaner] = [await storeOf(context), await cleanerOf(context)];
  let cursor: string | undefined;
  let count = 0;
  do {
    const page = await listCorrections(store, cleaner, { identifier, kind, cursor, limit: PAGE_SIZE });
    await writeChunk(process.stdout, page.corrections.map((shown) => `${JSON.stringify(shown)}\n`).join(''));
    count += page.corrections.length;
    cursor = page.cursor;
  } while (cursor !== undefined);
  if (count === 0) notice(`There are no ${(identifier ?? kind) ? 'such ' : ''}corrections.`);
}

async function runAdd(context: Context, options: Options, [kind, ...ids]: string[]): Promise<void> {
  const { makeCorrection } = await import('../../graph/read/corrections/change.js');
  const { orThrow, readStatement } = await import('../../graph/read/corrections/statement.js');
  const { cleanerOf } = await import('../../runtime/cleaner.js');
  const { writerOf } = await import('../../runtime/graph.js');
  const { reason, dryRun = false } = options;
  const statement = orThrow(readStatement({ kind, ids, reason }, await cleanerOf(context)));
  const signature = await signatureOf(options);
  const { isNew, shown } = await makeCorrection(await writerOf(context), statement, { ...signature, dryRun });
  printJson(shown);
  if (!isNew) notice('That correction is there already, and stays as it was.');
  if (shown.refusal) notice(`It ${dryRun ? 'would be' : 'is'} stored, but refused. ${shown.refusal.detail}`);
}

async function runWithdraw(
  context: Context,
  { dryRun = false }: Options,
  [id = '']: string[],
): Promise<void> {
  const { withdrawCorrection } = await import('../../graph/read/corrections/change.js');
  const { writerOf } = await import('../../runtime/graph.js');
  printJson(await withdrawCorrection(await writerOf(context), id, { dryRun }));
}

async function runImport(context: Context, options: Options, paths: string[]): Promise<void> {
  const { importCorrections } = await import('../../connectors/files/corrections/import.js');
  const { readStatements } = await import('../../connectors/files/corrections/read.js');
  const { cleanerOf } = await import('../../runtime/cleaner.js');
  const { writerOf } = await import('../../runtime/graph.js');
  const signature = await signatureOf(options);
  const file = await readStatements(paths, await cleanerOf(context), notice);
  const counts = await importCorrections(await writerOf(context), file, signature, notice);
  printJson(counts);
  if (counts.rejected === 0) return;
  throw new UserError(
    'records_rejected',
    `Bad lines: ${counts.rejected}. The others were taken. Mend those, and import the file again.`,
  );
}

async function runExport(context: Context, { out, format }: Options): Promise<void> {
  const { exportCorrections } = await import('../../connectors/files/corrections/export.js');
  const { storeOf } = await import('../../runtime/graph.js');
  const store = await storeOf(context);
  let count = 0;
  await writeWhole(out, async (stream) => {
    count = await exportCorrections(store, stream, format ?? (/\.csv$/i.test(out ?? '') ? 'csv' : 'jsonl'));
  });
  notice(`Corrections: ${count.toLocaleString('en-US')}.`);
}

async function signatureOf({ by }: Options): Promise<Signature> {
  const { orThrow, readMaker } = await import('../../graph/read/corrections/statement.js');
  return { time: Date.now(), by: orThrow(readMaker(by)) ?? loginName() };
}

/** A container's user may have a number and no name. */
function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER || 'command';
  }
}
