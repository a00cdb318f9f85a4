import { isUtf8 } from 'node:buffer';
import { Command, Option } from 'commander';
import type { KafkaClient } from '../../connectors/kafka/client/client.js';
import type { DeadLetter } from '../../connectors/kafka/dead-letter.js';
import { REJECT_CODES } from '../../events/outcome.js';
import type { Context } from '../../runtime/context.js';
import { writeChunk } from '../../support/csv.js';
import { UserError } from '../../support/errors.js';
import { printJson, storeCommand, withContext, withExistingStore } from '../command.js';

interface Options {
  reason?: string;
  dryRun?: boolean;
}

const reasonOption = (): Option =>
  new Option('--reason <code>', 'only those with this reason').choices([...REJECT_CODES, 'unreadable_batch']);

async function clientOf(context: Context): Promise<KafkaClient> {
  if (context.settings.kafka.brokers.length === 0) {
    throw new UserError('kafka_off', 'Dead letters are kept in Kafka. Set KAFKA_BROKERS or kafka.brokers.');
  }
  const { kafkaClientOf } = await import('../../runtime/features/kafka.js');
  return kafkaClientOf(context);
}

function jsonLine({ source, timestamp, reason, detail, value, schemaHeader }: DeadLetter): string {
  const schemaHeaderBase64 = schemaHeader?.toString('base64');
  const bytes = isUtf8(value) ? { value: value.toString() } : { valueBase64: value.toString('base64') };
  return `${JSON.stringify({ ...source, timestamp, reason, detail, ...bytes, schemaHeaderBase64 })}\n`;
}

export function deadLettersCommand(): Command {
  const show = storeCommand('show')
    .description('count the waiting letters by reason (the default)')
    .addOption(reasonOption())
    .action(
      withContext<Options>(async (context, { reason }) => {
        const { summarize, waitingLetters } = await import('../../connectors/kafka/dead-letter-box.js');
        printJson(await summarize(waitingLetters(await clientOf(context), reason)));
      }),
    );

  const list = storeCommand('list')
    .description('print each waiting letter, with its bytes, as a line of JSON')
    .addOption(reasonOption())
    .action(
      withContext<Options>(async (context, { reason }) => {
        const { waitingLetters } = await import('../../connectors/kafka/dead-letter-box.js');
        for await (const page of waitingLetters(await clientOf(context), reason)) {
          await writeChunk(process.stdout, page.map(jsonLine).join(''));
        }
      }),
    );

  const replay = storeCommand('replay')
    .description('send the letters that the present settings can read back to their topics')
    .addOption(reasonOption())
    .option('--dry-run', 'only count them')
    .action(
      withExistingStore<Options>(async (context, options) => {
        const { replay } = await import('../../connectors/kafka/dead-letter-box.js');
        const { recordReaderOf } = await import('../../runtime/features/kafka.js');
        const { schemaCacheOf } = await import('../../runtime/features/schema-registry.js');
        const client = await clientOf(context);
        printJson(await replay(client, await recordReaderOf(context), await schemaCacheOf(context), options));
      }),
    );

  return new Command('dead-letters')
    .description('show the Kafka records that were rejected, or replay them')
    .addCommand(show, { isDefault: true })
    .addCommand(list)
    .addCommand(replay);
}
