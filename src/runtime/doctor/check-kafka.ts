import { missingRights, neededRights } from '../../connectors/kafka/rights.js';
import { topicFindings } from '../../connectors/kafka/topic-findings.js';
import type { Context } from '../context.js';
import { kafkaClientOf } from '../features/kafka.js';
import { checkSchemaRegistry } from '../features/schema-registry.js';
import type { Checkup } from './checkup.js';
import { ok } from './finding.js';
import { brokerVerdicts, rightsVerdicts, topicVerdicts } from './kafka-verdicts.js';

export async function checkKafka(checkup: Checkup, context: Context): Promise<void> {
  await checkBrokers(checkup, context);
  const { schemaRegistry } = context.settings.kafka;
  if (!schemaRegistry) return;
  await checkup.run(
    'schema_registry',
    () => checkSchemaRegistry(context),
    () => [ok(`Connected to ${schemaRegistry.url}.`)],
    {
      level: 'error',
      remedy: 'Check that the registry is running, and the settings of kafka.schemaRegistry.',
    },
  );
}

async function checkBrokers(checkup: Checkup, context: Context): Promise<void> {
  const { kafka, server } = context.settings;
  const brokers = await checkup.run(
    'kafka',
    async () => (await kafkaClientOf(context)).reachBrokers(),
    (reached) => brokerVerdicts(reached, kafka.replicationFactor),
    { level: 'error', remedy: 'Check that Kafka is running, KAFKA_BROKERS, and the TLS and SASL settings.' },
  );
  if (!brokers?.some(({ failure }) => failure === null)) return;

  const client = await kafkaClientOf(context);
  const unchecked = { level: 'warning', remedy: 'Run `doctor` again when every broker answers.' } as const;
  const needed = neededRights(kafka, server.roles);
  await checkup.run('kafka_rights', () => missingRights(client, needed), rightsVerdicts, unchecked);
  await checkup.run('kafka_topics', () => topicFindings(client, server.roles), topicVerdicts, unchecked);
}
