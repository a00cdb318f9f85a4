import { type Command, InvalidArgumentError } from 'commander';
import type { Candidate, Correct } from '../../batch/evaluate/candidates.js';
import type { EvaluateOptions } from '../../batch/evaluate/evaluate.js';
import type { KeyOf } from '../../identity/keys.js';
import type { Context } from '../../runtime/context.js';
import type { Settings } from '../../runtime/settings/schema.js';
import { UserError } from '../../support/errors.js';
import { notice, printJson, storeCommand, withContext } from '../command.js';
import { correctionsOption, readCorrections } from '../corrections-flag.js';
import { type FileFlags, readFiles, withFileFlags } from '../file-flags.js';

interface Options extends FileFlags {
  truth?: string;
  holdOut?: string;
  compare?: string;
  corrections?: string[];
  examples: number;
}

/** The sections of a config that decide who is who. */
type Config = Pick<Settings, 'rules' | 'ingest'>;
type Candidates = [first: Candidate, second: Candidate | undefined];

const MAX_EXAMPLES = 1000;
const FILE_FLAGS = [
  'format',
  'map',
  'header',
  'delimiter',
  'encoding',
  'dateOrder',
  'rejects',
  'strict',
] as const;

function exampleCount(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > MAX_EXAMPLES)
    throw new InvalidArgumentError(`It must be a number from 0 to ${MAX_EXAMPLES}.`);
  return Number(text);
}

export function evaluateCommand(): Command {
  return withFileFlags(storeCommand('evaluate'), '[file...]')
    .description(
      'score the people of files, or else of the store, and show the worst mistakes; changes nothing',
    )
    .option('--truth <file>', 'a table of identifier,person rows to score against')
    .option(
      '--hold-out <type>',
      'in place of --truth: hide a type such as user, and score the rest against it',
    )
    .option('--compare <config>', "also score under this config's rules")
    .addOption(correctionsOption())
    .option('--examples <count>', 'the most entries in each list', exampleCount, 10)
    .action(withContext<Options>(runEvaluate));
}

async function runEvaluate(context: Context, options: Options, paths: string[]): Promise<void> {
  const against = againstOf(options);
  const { evaluate } = await import('../../batch/evaluate/evaluate.js');
  const { checkPaths } = await import('../../connectors/files/check-paths.js');
  const { checkReadable } = await import('../../connectors/files/input.js');

  const { truth, compare, rejects, examples, corrections = [] } = options;
  if (truth !== undefined && truth !== '-') await checkReadable(truth);
  await checkPaths([...paths, ...(truth === undefined ? [] : [truth]), ...corrections], {
    '--rejects': rejects,
  });
  const other = compare === undefined ? undefined : await configToCompare(compare, context.settings);
  const [first, second] =
    paths.length > 0
      ? await ofFiles(paths, options, context.settings, other)
      : await ofStore(context, options, other);
  printJson(await evaluate(first, second, { against, examples, notice }));
}

function againstOf({ truth, holdOut }: Options): EvaluateOptions['against'] {
  if (truth !== undefined && holdOut === undefined) return { truth };
  if (holdOut !== undefined && truth === undefined) return { holdOut };
  throw new UserError(
    'invalid_flags',
    'Give either --truth FILE, with identifier,person rows, or --hold-out TYPE, such as --hold-out user.',
  );
}

/** A section that it leaves out is the first config's, so that a file of rules alone reads the files alike. */
async function configToCompare(path: string, first: Config): Promise<Config> {
  const { readConfigFile } = await import('../../runtime/settings/config-file.js');
  const { settingsFrom } = await import('../../runtime/settings/load.js');
  const contents = readConfigFile(path);
  let other: Config;
  try {
    other = settingsFrom(contents);
  } catch (error) {
    throw error instanceof UserError ? new UserError(error.code, `${path}: ${error.message}`) : error;
  }
  if (!('rules' in contents || 'ingest' in contents))
    throw new UserError(
      'invalid_settings',
      `${path} has no rules to compare. For the defaults, write "rules: {}".`,
    );
  return { rules: other.rules ?? first.rules, ingest: 'ingest' in contents ? other.ingest : first.ingest };
}

function correctionsOf({ corrections }: Options, keyOf: KeyOf): Correct | undefined {
  return (
    corrections && (async (graph, { cleaner }) => (await readCorrections(corrections, cleaner))(graph, keyOf))
  );
}

async function ofFiles(
  paths: string[],
  flags: Options,
  first: Settings,
  other: Config | undefined,
): Promise<Candidates> {
  const { candidateOfFiles } = await import('../../batch/evaluate/candidates.js');
  const { effectiveIngest } = await import('../../events/settings.js');
  const { parseRules, RuleBook } = await import('../../identity/rules.js');
  const { keyedHash } = await import('../../identity/keys.js');
  const correct = correctionsOf(flags, keyedHash(first.secret ?? ''));
  const readUnder = ({ rules, ingest }: Config, given: FileFlags): Promise<Candidate> => {
    const config = { book: new RuleBook(rules ?? parseRules()), ingest: effectiveIngest(ingest) };
    return candidateOfFiles(
      paths,
      (read) => readFiles(paths, given, () => Promise.resolve(config), read),
      correct,
    );
  };
  if (!other) return [await readUnder(first, flags), undefined];

  await refusePipes([...paths, ...(flags.corrections ?? [])]);
  const candidate = await readUnder(first, flags);
  notice('Reading the files again, under the config of --compare.');
  return [candidate, await readUnder(other, { ...flags, rejects: undefined })];
}

async function refusePipes(paths: readonly string[]): Promise<void> {
  const { checkReadable } = await import('../../connectors/files/input.js');
  const { listFiles } = await import('../../connectors/files/list-files.js');
  const named = new Set(paths);
  for (const file of (await listFiles(paths)).files) {
    if (!named.has(file) || (file !== '-' && (await checkReadable(file)))) continue;
    throw new UserError(
      'invalid_flags',
      '--compare reads the events and corrections twice, so save those of a pipe to a file first.',
    );
  }
}

async function ofStore(context: Context, flags: Options, other: Config | undefined): Promise<Candidates> {
  const stray = FILE_FLAGS.find((flag) => flags[flag] !== undefined);
  if (stray) {
    const name = stray.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
    throw new UserError('invalid_flags', `--${name} is for files of events, and none is given.`);
  }
  const { asRebuilt, candidateOfStore } = await import('../../batch/evaluate/candidates.js');
  const { requireExistingStore, storeOf } = await import('../../runtime/graph.js');
  requireExistingStore(context);
  const store = await storeOf(context);
  const first = await candidateOfStore(store, correctionsOf(flags, store.keyOf));
  if (!other) return [first, undefined];
  if (other.ingest !== context.settings.ingest)
    notice("The ingest settings of --compare don't apply, since the store's events are already read.");
  return [first, asRebuilt(first, other.rules ?? store.book.rules)];
}
