/** What `ingest` and `resolve` share. */
import { type Command, Option } from 'commander';
import type { FilesResult } from '../connectors/files/each-file.js';
import type { Readers } from '../connectors/files/reading.js';
import type { DateOrder } from '../events/date-text.js';
import type { IngestSettings } from '../events/settings.js';
import type { RuleBook } from '../identity/rules.js';
import { UserError } from '../support/errors.js';

export interface FileFlags {
  format?: string;
  map?: string[];
  header?: boolean;
  delimiter?: string;
  encoding?: string;
  dateOrder?: DateOrder;
  rejects?: string;
  strict?: boolean;
}

export function withFileFlags(command: Command, files: '<file...>' | '[file...]' = '<file...>'): Command {
  return withReadingFlags(command)
    .argument(
      files,
      'files, folders or globs of JSON, CSV, TSV, Parquet, Avro or .xlsx, plain or in gzip, zstd or zip; - is standard input',
    )
    .option('--rejects <file>', 'save the rejected records, with their lines and reasons, as JSON Lines')
    .option('--strict', 'fail if any record is rejected');
}

/** How a file is to be read, which `profile` takes too. */
export function withReadingFlags(command: Command): Command {
  return command
    .option(
      '--map <column=name>',
      'take a column (a name, a number from 1, or a path such as a.b) as a type, a field, or @TYPE_COLUMN; repeatable',
      (mapping: string, earlier: string[] = []) => [...earlier, mapping],
    )
    .option(
      '--format <name>',
      'jsonl, json, csv, tsv, parquet, avro, or a kind of record such as segment (default: found)',
    )
    .option('--header', "a table's first row names its columns (default: found)")
    .option('--no-header', "a table's first row is an event")
    .option('--delimiter <sign>', 'such as ";" or tab (default: found)')
    .option('--encoding <name>', 'of a file with no byte-order mark, such as windows-1251')
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2026').choices(['dmy', 'mdy']));
}

/** Checks the flags and paths, and only then asks for the rules, so that a slip doesn't leave a new store behind. */
export async function readFiles(
  paths: readonly string[],
  flags: FileFlags & { out?: string },
  open: () => Promise<{ book: RuleBook; ingest: IngestSettings }>,
  read: (readers: Readers) => Promise<FilesResult>,
): Promise<FilesResult> {
  const { EventReader } = await import('../events/reader.js');
  const { checkPaths } = await import('../connectors/files/check-paths.js');
  const { parseFileOptions } = await import('../connectors/files/options.js');
  const { RejectsFile } = await import('../connectors/files/rejects.js');
  const { Report } = await import('../connectors/files/report.js');

  const { quickCheck } = await import('../batch/profile/quick-check.js');

  const options = parseFileOptions(flags);
  await checkPaths(paths, { '--out': flags.out, '--rejects': flags.rejects });
  const { book, ingest: settings } = await open();
  const reader = new EventReader(book, {
    ...settings,
    dateOrder: flags.dateOrder ?? settings.dateOrder,
  });
  const report = new Report(
    process.stderr,
    flags.rejects === undefined ? null : new RejectsFile(flags.rejects),
  );
  const readers = { reader, options, report };
  const result = await read({ ...readers, check: quickCheck(readers) }).finally(() => report.end());
  if (result.failure || !flags.strict || result.counts.rejected === 0) return result;
  return {
    ...result,
    failure: new UserError('records_rejected', 'Records were rejected, and --strict is on.'),
  };
}
