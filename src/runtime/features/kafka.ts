import type { Bookmark } from '../../connectors/kafka/bookmarks.js';
import type { EventPage } from '../../connectors/kafka/follow-events.js';
import { publishedCursor } from '../../connectors/kafka/relay-lease.js';
import { rightText } from '../../connectors/kafka/right.js';
import {
  type KafkaUse,
  missingRights,
  nameAllMissing,
  neededRights,
  usedTopics,
} from '../../connectors/kafka/rights.js';
import { changesTopic } from '../../connectors/kafka/settings.js';
import { topicFindings } from '../../connectors/kafka/topic-findings.js';
import type { EventSink } from '../../graph/write/sink.js';
import { messageOf } from '../../support/errors.js';
import { type Context, perContext, resource } from '../context.js';
import type { Check, Feature, Task } from '../feature.js';
import { storeOf, writerOf } from '../graph.js';
import { PROCESS_ROLES, usesKafka } from '../settings/schema.js';
import { schemaCacheOf } from './schema-registry.js';

/** Connects at first use, and creates no topic. */
export const kafkaClientOf = resource(
  async ({ settings, log }) => {
    const { KafkaClient } = await import('../../connectors/kafka/client/client.js');
    return new KafkaClient(settings.kafka, log);
  },
  (client) => client.close(),
);

async function ensureTopics(
  context: Context,
  uses: readonly KafkaUse[] = context.settings.server.roles,
): Promise<void> {
  const client = await kafkaClientOf(context);
  const needed = neededRights(client.settings, uses);
  await client.ensureTopics(usedTopics(client.settings, uses)).catch(nameAllMissing(client, needed));
}

/** Throws the error. A refusal then names every right that this process's roles lack. */
async function rethrow(context: Context, error: unknown): Promise<never> {
  const { kafka, server } = context.settings;
  return nameAllMissing(await kafkaClientOf(context), neededRights(kafka, server.roles))(error);
}

const topicsOf = resource(ensureTopics);

export const recordReaderOf = resource(async (context) => {
  const { EventReader } = await import('../../events/reader.js');
  const { RecordReader } = await import('../../connectors/kafka/event-records.js');
  const { warningOfNationalNumbers } = await import('../national-numbers.js');
  const store = await storeOf(context);
  const reader = warningOfNationalNumbers(context, store, new EventReader(store.book, store.ingest));
  return new RecordReader(reader, context.settings.kafka);
});

/** Publishes accepted events to the main topic, where every role reads them. */
export const kafkaSinkOf = resource(async (context): Promise<EventSink> => {
  const { eventRecord } = await import('../../connectors/kafka/event-records.js');
  await ensureTopics(context, ['ingest']);
  const client = await kafkaClientOf(context);
  return { write: (events) => client.publish(client.settings.topic, events.map(eventRecord)) };
});

/** The event topics' accepted events, from positions that the caller keeps. Throws `Unavailable` in an outage. */
export async function* followEventTopics(
  context: Context,
  from: readonly Bookmark[],
  signal: AbortSignal,
): AsyncGenerator<EventPage> {
  const { followEvents } = await import('../../connectors/kafka/follow-events.js');
  const { followersSchemas } = await import('../../connectors/kafka/registry/schemas-in-use.js');
  await topicsOf(context);
  const client = await kafkaClientOf(context);
  const { backend: notes, ingest } = await storeOf(context);
  const cache = await schemaCacheOf(context);
  const schemasOf = followersSchemas({ cache, notes, client, ingest, log: context.log }, signal);
  try {
    yield* followEvents(client, await recordReaderOf(context), from, signal, schemasOf);
  } catch (error) {
    await rethrow(context, error);
  }
}

/** The feed may be pruned up to here without dropping a commit that is yet to be published. */
export async function relayCursor(context: Context): Promise<number> {
  const { kafka } = context.settings;
  const store = await storeOf(context);
  return kafka.publishChanges
    ? publishedCursor(store.backend, changesTopic(kafka))
    : store.backend.feedHead();
}

const consumerOf = resource(async (context) => {
  const { EventConsumer } = await import('../../connectors/kafka/consumer.js');
  const { consumersSchemas } = await import('../../connectors/kafka/registry/schemas-in-use.js');
  return new EventConsumer({
    client: await kafkaClientOf(context),
    reader: await recordReaderOf(context),
    schemasOf: consumersSchemas(await schemaCacheOf(context), (await storeOf(context)).backend),
    writer: await writerOf(context),
    registry: context.registry,
    log: context.log,
  });
});

const relayOf = resource(async (context) => {
  const { ChangeRelay } = await import('../../connectors/kafka/relay.js');
  const { registry, log } = context;
  return new ChangeRelay({
    client: await kafkaClientOf(context),
    store: await storeOf(context),
    registry,
    log,
  });
});

const latestRunOf = perContext(() => ({ consuming: Promise.resolve() }));

/** Ends the process, whatever its roles, when Kafka refuses its login or its topics. */
const connecting: Task = { name: 'create_topics', roles: PROCESS_ROLES, enabled: usesKafka, run: topicsOf };

/** Some rights are first used much later, such as Write on the dead-letter topic. */
const checkingRights: Task = {
  name: 'check_rights',
  roles: PROCESS_ROLES,
  enabled: usesKafka,
  async run(context) {
    await topicsOf(context);
    const { kafka, server } = context.settings;
    const client = await kafkaClientOf(context);
    // Only advice: a broker that can't answer it may serve all the same.
    const report = await missingRights(client, neededRights(kafka, server.roles)).catch(() => null);
    if (!report?.missing.length) return;
    context.log.warn(
      { missing: report.missing.map(rightText) },
      "Kafka's ACLs deny rights that will be needed",
    );
  },
};

/** No finding ends the process: it would store no more for that, and the topic may be somebody else's to change. */
const checkingTopics: Task = {
  name: 'check_topics',
  roles: PROCESS_ROLES,
  enabled: usesKafka,
  async run(context) {
    const { log, settings } = context;
    await topicsOf(context);
    try {
      const findings = await topicFindings(await kafkaClientOf(context), settings.server.roles);
      for (const { topic, level, problem, remedy } of findings) {
        log[level === 'error' ? 'error' : 'warn']({ topic, remedy }, problem);
      }
    } catch (error) {
      log.warn({ cause: messageOf(error) }, "the topics' settings could not be checked");
    }
  },
};

const consuming: Task = {
  name: 'consume',
  roles: ['consumer'],
  enabled: usesKafka,
  async run(context, signal) {
    const consumer = await consumerOf(context);
    await ensureTopics(context);
    const running = consumer.run(signal);
    latestRunOf(context).consuming = running.catch(() => {});
    await running.catch((error: unknown) => rethrow(context, error));
  },
};

const relaying: Task = {
  name: 'relay_changes',
  roles: ['consumer'],
  enabled: (settings) => usesKafka(settings) && settings.kafka.publishChanges,
  async run(context, signal) {
    const relay = await relayOf(context);
    await ensureTopics(context);
    // It stops after the consumer has drained, so that the last batch's changes go out too.
    const drained = new AbortController();
    const stop = (): void => void latestRunOf(context).consuming.then(() => drained.abort());
    if (signal.aborted) return;
    signal.addEventListener('abort', stop);
    try {
      await relay.run(drained.signal).catch((error: unknown) => rethrow(context, error));
    } finally {
      signal.removeEventListener('abort', stop);
    }
  },
};

const kafkaCheck: Check = {
  name: 'kafka',
  roles: PROCESS_ROLES,
  enabled: usesKafka,
  async run(context) {
    await (await kafkaClientOf(context)).extents([context.settings.kafka.topic]);
  },
};

const consumerCheck: Check = {
  name: 'consumer',
  roles: ['consumer'],
  enabled: usesKafka,
  run: async (context) => (await consumerOf(context)).checkReady(),
};

export const kafkaFeature: Feature = {
  tasks: [connecting, checkingRights, checkingTopics, consuming, relaying],
  checks: [kafkaCheck, consumerCheck],
};
