import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { type Command, InvalidArgumentError } from 'commander';
import type { Sample } from '../../batch/profile/sample-files.js';
import type { FileOptions } from '../../connectors/files/options.js';
import type { EventReader } from '../../events/reader.js';
import type { Context } from '../../runtime/context.js';
import { UserError } from '../../support/errors.js';
import { writeAtomically } from '../../support/whole-file.js';
import { command, notice, printJson, withContext } from '../command.js';
import { type FileFlags, withReadingFlags } from '../file-flags.js';

interface Options extends FileFlags {
  config?: string;
  topic?: string;
  sample: number;
  out?: string;
  json?: boolean;
}

function sampleSize(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 100 || Number(text) > 1_000_000)
    throw new InvalidArgumentError('It must be a number from 100 to 1000000.');
  return Number(text);
}

export function profileCommand(): Command {
  return withReadingFlags(
    command('profile').argument('[file...]', 'files, folders or globs, as ingest takes them'),
  )
    .description(
      'show how files or a topic would be read and what looks wrong, and write a config; stores nothing',
    )
    .option('--topic <name>', "a Kafka topic's newest records, in place of files")
    .option('--sample <records>', 'the most records to read', sampleSize, 30_000)
    .option('--out <file>', 'write a config that mends what was found')
    .option('--json', 'print JSON instead of text')
    .action(withContext<Options>(runProfile));
}

async function runProfile(context: Context, options: Options, paths: string[]): Promise<void> {
  if (paths.length > 0 === (options.topic !== undefined))
    throw new UserError('invalid_flags', 'Give either files, or --topic.');
  const { diagnose } = await import('../../batch/profile/diagnose.js');
  const { summarize } = await import('../../batch/profile/summary.js');
  const { profileText } = await import('../../batch/profile/text.js');
  const { readerFor } = await import('../../batch/profile/trial.js');
  const { parseFileOptions } = await import('../../connectors/files/options.js');
  const { effectiveIngest } = await import('../../events/settings.js');
  const { parseRules } = await import('../../identity/rules.js');

  const { settings } = context;
  const original = { rules: settings.rules ?? parseRules(), ingest: effectiveIngest(settings.ingest) };
  const config = {
    ...original,
    ingest: { ...original.ingest, dateOrder: options.dateOrder ?? original.ingest.dateOrder },
  };
  const flags = parseFileOptions(options);
  const sample = await sampleOf(context, options, paths, readerFor(config), flags);
  if (sample.sources.every(({ records }) => records.length === 0))
    throw new UserError('nothing_read', ['There is no record to look at.', ...sample.notes].join(' '));

  const diagnosis = diagnose(sample.sources, config, flags, Date.now());
  const profile = summarize(sample, diagnosis);
  if (options.json) printJson(profile);
  else process.stdout.write(profileText(profile));

  if (options.out === undefined) {
    if (!options.json && diagnosis.findings.some(({ mend }) => mend))
      notice('\n--out FILE writes a config with the mends.');
    return;
  }
  const { configText } = await import('../../batch/profile/config-text.js');
  const text = configText(diagnosis, original, await givenConfig(options), flagsToRepeat(options));
  // It may hold identifiers as placeholders, and the secrets of the config that it is made from.
  await writeAtomically(options.out, (partial) => writeFile(partial, text, { mode: 0o600 }));
  notice(`\nWrote ${options.out}. Give it to resolve, ingest or serve with --config.`);
}

async function sampleOf(
  context: Context,
  options: Options,
  paths: string[],
  reader: EventReader,
  flags: FileOptions,
): Promise<Sample> {
  if (options.topic === undefined) {
    const { sampleFiles } = await import('../../batch/profile/sample-files.js');
    const { checkPaths } = await import('../../connectors/files/check-paths.js');
    await checkPaths(paths, { '--out': options.out });
    return sampleFiles(paths, reader, flags, options.sample);
  }
  if (context.settings.kafka.brokers.length === 0)
    throw new UserError('kafka_off', '--topic needs Kafka. Set KAFKA_BROKERS or kafka.brokers.');
  const { sampleTopic } = await import('../../batch/profile/sample-topic.js');
  const { kafkaClientOf } = await import('../../runtime/features/kafka.js');
  const { schemaCacheOf } = await import('../../runtime/features/schema-registry.js');
  const decoding = { cache: await schemaCacheOf(context), ingest: reader.settings };
  return sampleTopic(await kafkaClientOf(context), options.topic, options.sample, decoding);
}

async function givenConfig({ config = process.env.DEVICEGRAPH_CONFIG }: Options): Promise<string | null> {
  const { decodeText } = await import('../../connectors/files/encoding.js');
  return config ? decodeText(readFileSync(config)) : null;
}

function flagsToRepeat({ format, delimiter, encoding, header }: Options): string[] {
  const named = Object.entries({ format, delimiter, encoding }).filter(([, value]) => value !== undefined);
  const flags = named.map(([name, value]) => `--${name} ${JSON.stringify(value)}`);
  return header === undefined ? flags : [...flags, header ? '--header' : '--no-header'];
}
