import type { Admin } from 'kafkajs';
import { AccessDenied } from '../right.js';
import type { KafkaSettings } from '../settings.js';
import type { TopicPlan } from './client.js';
import { deniedRights, hasType } from './errors.js';

const TIMEOUT_MS = 15_000;

/** Those of the topics that don't exist. One that may not be described is left out of a listing too, so that throws. */
export async function absentTopics(admin: Admin, topics: readonly string[]): Promise<string[]> {
  const listed = await admin.listTopics();
  const unlisted = topics.filter((topic) => !listed.includes(topic));
  if (unlisted.length === 0) return [];
  try {
    await admin.fetchTopicMetadata({ topics: unlisted });
    return [];
  } catch (error) {
    if (deniedRights(error).length > 0 || !hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
    return unlisted;
  }
}

/** Creates those that don't exist. It doesn't wait for their leaders. */
export async function createMissing(
  admin: Admin,
  plans: readonly TopicPlan[],
  settings: KafkaSettings,
): Promise<void> {
  const names = plans.map(({ name }) => name);
  const absent = await absentTopics(admin, names);
  if (absent.length === 0) return;
  const { brokers } = await admin.describeCluster();
  const missing = plans.filter(({ name }) => absent.includes(name));
  try {
    await admin.createTopics({
      // On KRaft, kafkajs's own wait fails on the first "unknown topic".
      waitForLeaders: false,
      timeout: TIMEOUT_MS,
      topics: missing.map(({ name, partitions, config = {} }) => ({
        topic: name,
        numPartitions: partitions,
        replicationFactor: settings.replicationFactor ?? Math.min(3, brokers.length),
        configEntries: Object.entries(config).map(([name, value]) => ({ name, value })),
      })),
    });
  } catch (error) {
    const denied = deniedRights(error);
    if (denied.length === 0) throw error;
    const refused = missing.filter(({ name }) => denied.some((right) => right.name === name));
    const commands = refused.map((plan) => creationCommand(plan, settings)).join('; ');
    throw new AccessDenied(denied, `No such topic exists. Allow Create, or have somebody run: ${commands}`);
  }
}

function creationCommand(
  { name, partitions, config = {} }: TopicPlan,
  { brokers, replicationFactor }: KafkaSettings,
): string {
  return [
    `kafka-topics --bootstrap-server ${brokers[0]} --create --topic ${name} --partitions ${partitions}`,
    ...(replicationFactor ? [`--replication-factor ${replicationFactor}`] : []),
    ...Object.entries(config).map(([name, value]) => `--config ${name}=${value}`),
  ].join(' ');
}
