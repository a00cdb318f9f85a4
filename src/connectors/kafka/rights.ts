import type { KafkaClient, TopicPlan } from './client/client.js';
import { AccessDenied, distinctRights, namesIn, onGroup, onTopic, type Right } from './right.js';
import { changesTopic, deadLetterTopic, eventTopics, type KafkaSettings } from './settings.js';
import { topicPlans } from './topics.js';

/** A role of `serve`, or a command. */
export type KafkaUse = 'consumer' | 'api' | 'reports' | 'ingest' | 'dead-letters' | 'dead-letters replay';

export interface RightsReport {
  /** A Describe is among them where it is denied too, and a Create where a topic doesn't exist. */
  missing: Right[];
  /** Those that the brokers would not tell of. */
  unknown: Right[];
}

/** The least rights for these uses, once their topics exist. */
export function neededRights(settings: KafkaSettings, uses: readonly KafkaUse[]): Right[] {
  const events = eventTopics(settings).map(({ name }) => name);
  const deadLetters = deadLetterTopic(settings);
  const readEvents = events.map((name) => onTopic('Read', name));
  const publish = [onTopic('Write', settings.topic)];
  const byUse: Record<KafkaUse, Right[]> = {
    consumer: [
      ...readEvents,
      onGroup('Read', settings.groupId),
      onTopic('Write', deadLetters),
      ...(settings.publishChanges ? [onTopic('Write', changesTopic(settings))] : []),
    ],
    api: publish,
    // To see whether the consumers have passed a record whose schema is unknown.
    reports: [...readEvents, ...(settings.schemaRegistry ? [onGroup('Describe', settings.groupId)] : [])],
    ingest: publish,
    'dead-letters': [onTopic('Read', deadLetters)],
    'dead-letters replay': [
      onTopic('Read', deadLetters),
      ...[...events, deadLetters].map((name) => onTopic('Write', name)),
    ],
  };
  return distinctRights(uses.flatMap((use) => byUse[use]));
}

/** Only the topics of these uses, so that a role or a command needs no right to the others. */
export function usedTopics(settings: KafkaSettings, uses: readonly KafkaUse[]): TopicPlan[] {
  const used = namesIn(neededRights(settings, uses), 'topic');
  return topicPlans(settings).filter(({ name }) => used.includes(name));
}

/**
 * Which of the rights the client lacks, found with no record written, topic made, group joined or offset committed.
 * Throws only `Unavailable` or `UserError`.
 */
export async function missingRights(client: KafkaClient, needed: readonly Right[]): Promise<RightsReport> {
  const verdicts = await client.askRights(needed);
  const those = (isAllowed: boolean | undefined): Right[] =>
    distinctRights(verdicts.filter((verdict) => verdict.isAllowed === isAllowed).map(({ right }) => right));
  return { missing: those(false), unknown: those(undefined) };
}

/**
 * For a `catch`. A broker tells of one refusal at a time, and of Describe before the right that includes it. So this
 * throws a refusal again with all that is missing of `needed`, and any other error as it is.
 */
export function nameAllMissing(
  client: KafkaClient,
  needed: readonly Right[],
): (error: unknown) => Promise<never> {
  return async (error) => {
    if (!(error instanceof AccessDenied)) throw error;
    const { missing } = await missingRights(client, needed).catch(() => ({ missing: [] }));
    throw new AccessDenied(distinctRights([...missing, ...error.rights]), error.advice);
  };
}
