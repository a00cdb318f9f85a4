import type { SecureListeners } from './kafka-security.js';
import type { KafkaServer } from './kafka.js';
import type { Neo4jServer } from './neo4j.js';

/**
 * Tests find their servers in variables of their own, never in NEO4J_URI or KAFKA_BROKERS: they wipe what they find.
 */
export function testVariables(neo4j?: Neo4jServer, kafka?: KafkaServer): Record<string, string> {
  return {
    ...(neo4j && { DEVICEGRAPH_TEST_NEO4J_URI: neo4j.uri }),
    ...(kafka && { DEVICEGRAPH_TEST_KAFKA_BROKERS: kafka.broker }),
    ...(kafka?.secure && { DEVICEGRAPH_TEST_KAFKA_SECURE: JSON.stringify(kafka.secure) }),
  };
}

export function secureListeners(): SecureListeners | undefined {
  const text = process.env.DEVICEGRAPH_TEST_KAFKA_SECURE;
  return text ? (JSON.parse(text) as SecureListeners) : undefined;
}

/** How many test files run at once on launched servers. Each has a Neo4j of its own, since it wipes it. */
export const LANES = 2;

/** Naming one server launches neither: suites that need the other then fail, and say which variable to set. */
export function serversAreNamed(): boolean {
  return Boolean(process.env.DEVICEGRAPH_TEST_NEO4J_URI || process.env.DEVICEGRAPH_TEST_KAFKA_BROKERS);
}

/** Keeps the user's own settings from every process that a test, a benchmark or the local stack starts. */
export function forgetUserSettings(): void {
  for (const name of Object.keys(process.env)) {
    if (/^(NEO4J_|KAFKA_|DEVICEGRAPH_(?!TEST_))/.test(name)) delete process.env[name];
  }
}
