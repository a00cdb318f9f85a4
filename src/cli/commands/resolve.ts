import type { Command } from 'commander';
import type { Context } from '../../runtime/context.js';
import { writeChunk } from '../../support/csv.js';
import { UserError } from '../../support/errors.js';
import { writeWhole } from '../../support/whole-file.js';
import { command, notice, withContext } from '../command.js';
import { correctionsOption, readCorrections } from '../corrections-flag.js';
import { type FileFlags, readFiles, withFileFlags } from '../file-flags.js';

interface Options extends FileFlags {
  out?: string;
  corrections?: string[];
}

export function resolveCommand(): Command {
  return withFileFlags(command('resolve'))
    .description('turn files of events into identifier,person_id CSV, with no store')
    .option('--out <file>', 'a file instead of standard output')
    .addOption(correctionsOption())
    .action(withContext<Options>(runResolve));
}

async function runResolve({ settings }: Context, options: Options, paths: string[]): Promise<void> {
  if (options.out?.endsWith('.parquet'))
    throw new UserError('invalid_flags', 'resolve writes CSV, not Parquet.');
  if (options.out?.endsWith('.avro')) throw new UserError('invalid_flags', 'resolve writes CSV, not Avro.');
  const { MemoryGraph } = await import('../../identity/memory/memory-graph.js');
  const { peopleCsv } = await import('../../batch/people-csv.js');
  const { readIntoGraph } = await import('../../batch/resolve-files.js');
  const { checkPaths } = await import('../../connectors/files/check-paths.js');
  const { Cleaner } = await import('../../events/cleaner.js');
  const { effectiveIngest } = await import('../../events/settings.js');
  const { keyedHash } = await import('../../identity/keys.js');
  const { parseRules, RuleBook } = await import('../../identity/rules.js');

  const book = new RuleBook(settings.rules ?? parseRules());
  const ingest = effectiveIngest(settings.ingest);
  const { corrections, out, rejects } = options;
  if (corrections) await checkPaths([...paths, ...corrections], { '--out': out, '--rejects': rejects });
  // Before the events, so that a slip in them costs no long run.
  const applyCorrections = corrections && (await readCorrections(corrections, new Cleaner(book, ingest)));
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
  await writeWhole(out, async (stream) => {
    for (const chunk of peopleCsv(people, keyOf)) await writeChunk(stream, chunk);
  });
  const [events, identifiers, persons] = [counts.accepted, people.members.length, people.count].map((count) =>
    count.toLocaleString('en-US'),
  );
  notice(`Events accepted: ${events}. Identifiers: ${identifiers}. People: ${persons}.`);
}
