import kafkajs, { type Admin } from 'kafkajs';
import { hasType } from './errors.js';

export interface TopicSetUp {
  name: string;
  /** Null where the broker won't show it to this client. */
  config: Record<string, string> | null;
  /** Of the partition that has the fewest. */
  replicas: number;
  /** In its cluster. */
  brokers: number;
}

/** Leaves out those that are missing. */
export async function describeTopics(admin: Admin, names: readonly string[]): Promise<TopicSetUp[]> {
  const existing = await admin.listTopics();
  const { brokers } = await admin.describeCluster();
  const setUps: TopicSetUp[] = [];
  for (const name of names.filter((name) => existing.includes(name))) {
    const { topics } = await admin.fetchTopicMetadata({ topics: [name] });
    const replicas = Math.min(...topics[0]!.partitions.map((partition) => partition.replicas.length));
    setUps.push({ name, config: await configOf(admin, name), replicas, brokers: brokers.length });
  }
  return setUps;
}

/** One topic at a time, since kafkajs fails a whole request for one that is refused. */
async function configOf(admin: Admin, name: string): Promise<TopicSetUp['config']> {
  try {
    const { resources } = await admin.describeConfigs({
      resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name }],
      includeSynonyms: false,
    });
    const entries = resources[0]!.configEntries.filter(({ configValue }) => configValue !== null);
    return Object.fromEntries(entries.map(({ configName, configValue }) => [configName, configValue]));
  } catch (error) {
    const isUnsupported = error instanceof Error && error.name === 'KafkaJSServerDoesNotSupportApiKey';
    if (isUnsupported || hasType(error, 'TOPIC_AUTHORIZATION_FAILED', 'CLUSTER_AUTHORIZATION_FAILED'))
      return null;
    throw error;
  }
}
