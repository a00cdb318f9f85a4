import type { Command } from 'commander';
import type { IngestSettings } from '../../events/settings.js';
import type { KeyOf } from '../../identity/keys.js';
import type { MemoryGraph } from '../../identity/memory/memory-graph.js';
import type { RuleBook } from '../../identity/rules.js';
import type { Context } from '../../runtime/context.js';
import { writeChunk } from '../../support/csv.js';
import { UserError } from '../../support/errors.js';
import { writeWhole } from '../../support/whole-file.js';
import { command, notice, withContext } from '../command.js';
import { type FileFlags, readFiles, withFileFlags } from '../file-flags.js';

interface Options extends FileFlags {
  out?: string;
  corrections?: string[];
}

export function resolveCommand(): Command {
  return withFileFlags(command('resolve'))
    .description('turn files of events into identifier,person_id CSV, with no store')
    .option('--out <file>', 'a file instead of standard output')
    .option(
      '--corrections <file>',
      'corrections to apply, as JSON Lines or CSV; repeatable',
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .action(withContext<Options>(runResolve));
}

async function runResolve({ settings }: Context, options: Options, paths: string[]): Promise<void> {
  if (options.out?.endsWith('.parquet'))
    throw new UserError('invalid_flags', 'resolve writes CSV, not Parquet.');
  const { MemoryGraph } = await import('../../identity/memory/memory-graph.js');
  const { peopleCsv } = await import('../../batch/people-csv.js');
  const { readIntoGraph } = await import('../../batch/resolve-files.js');
  const { effectiveIngest } = await import('../../events/settings.js');
  const { keyedHash } = await import('../../identity/keys.js');
  const { parseRules, RuleBook } = await import('../../identity/rules.js');

  const book = new RuleBook(settings.rules ?? parseRules());
  const ingest = effectiveIngest(settings.ingest);
  const applyCorrections = await readCorrections(options, paths, book, ingest);
  const graph = new MemoryGraph(book);
  const { counts, failure } = await readFiles(
    paths,
    options,
    () => Promise.resolve({ book, ingest }),
    (readers) => readIntoGraph(paths, readers, graph),
  );
  // People from part of the evidence would look like an answer.
  if (failure) throw failure;

  if (settings.secret === undefined) {
    notice(
      'DEVICEGRAPH_SECRET is not set, so person IDs are made with an empty key: ' +
        "anyone can compute them, and they won't match a store's.",
    );
  }
  const keyOf = keyedHash(settings.secret ?? '');
  applyCorrections?.(graph, keyOf);
  const people = graph.resolve();
  await writeWhole(options.out, async (out) => {
    for (const chunk of peopleCsv(people, keyOf)) await writeChunk(out, chunk);
  });
  const [events, identifiers, persons] = [counts.accepted, people.members.length, people.count].map((count) =>
    count.toLocaleString('en-US'),
  );
  notice(`Events accepted: ${events}. Identifiers: ${identifiers}. People: ${persons}.`);
}

/** Reads them before the events, so that a slip in them costs no long run. Gives what applies them afterwards. */
async function readCorrections(
  { corrections: files, out, rejects }: Options,
  paths: readonly string[],
  book: RuleBook,
  ingest: IngestSettings,
): Promise<((graph: MemoryGraph, keyOf: KeyOf) => void) | undefined> {
  if (!files) return undefined;
  const { applyCorrectionFiles, readCorrectionFiles } = await import('../../batch/corrections-file.js');
  const { checkPaths } = await import('../../connectors/files/check-paths.js');
  const { Cleaner } = await import('../../events/cleaner.js');
  await checkPaths([...paths, ...files], { '--out': out, '--rejects': rejects });
  const statements = await readCorrectionFiles(files, new Cleaner(book, ingest), notice);
  return (graph, keyOf) => {
    const { applied, passedOver, refused } = applyCorrectionFiles(graph, statements, keyOf, notice);
    notice(`Corrections applied: ${applied}. Passed over: ${passedOver.length}. Refused: ${refused.length}.`);
  };
}
