import { randomBytes } from 'node:crypto';
import neo4j from 'neo4j-driver';

export interface TestNeo4j {
  /** For `openStore`. */
  location: { kind: 'neo4j'; uri: string; username?: string; password?: string };
  /** For a process of the CLI. */
  env: Record<string, string>;
}

export interface TestTopics {
  brokers: string[];
  topic: string;
  groupId: string;
  /** For a process of the CLI. */
  env: Record<string, string>;
}

function named(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`${variable} is not set. Only *.stack.test.ts files are given servers.`);
  return value;
}

/** Vitest numbers the workers that run at one time from 1. */
function ownNeo4j(): string {
  const { DEVICEGRAPH_TEST_NEO4J_LANES: lanes, VITEST_POOL_ID: lane } = process.env;
  return lanes?.split(',')[Number(lane) - 1] ?? named('DEVICEGRAPH_TEST_NEO4J_URI');
}

/** The tests' Neo4j (or the one at `uri`), emptied. Keeping constraints and indexes saves about a second. */
export async function wipedNeo4j({ uri = ownNeo4j(), keepSchema = false } = {}): Promise<TestNeo4j> {
  const username = process.env.DEVICEGRAPH_TEST_NEO4J_USERNAME ?? 'neo4j';
  const password = process.env.DEVICEGRAPH_TEST_NEO4J_PASSWORD;
  const driver = neo4j.driver(uri, password ? neo4j.auth.basic(username, password) : undefined);
  const session = driver.session({ database: 'neo4j' });
  try {
    await session.run('MATCH ()-[link]->() CALL (link) { DELETE link } IN TRANSACTIONS OF 20000 ROWS');
    await session.run('MATCH (node) CALL (node) { DETACH DELETE node } IN TRANSACTIONS OF 20000 ROWS');
    if (!keepSchema) {
      const constraints = await session.run('SHOW CONSTRAINTS YIELD name');
      for (const row of constraints.records) await session.run('DROP CONSTRAINT $name', row.toObject());
      const indexes = await session.run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name");
      for (const row of indexes.records) await session.run('DROP INDEX $name', row.toObject());
    }
  } finally {
    await driver.close();
  }
  return {
    location: { kind: 'neo4j', uri, ...(password && { username, password }) },
    env: { NEO4J_URI: uri, ...(password && { NEO4J_USERNAME: username, NEO4J_PASSWORD: password }) },
  };
}

/** A topic and a group that nobody has used, on the tests' Kafka (or `brokers`). The service creates the topics. */
export function freshTopics({ brokers = named('DEVICEGRAPH_TEST_KAFKA_BROKERS') } = {}): TestTopics {
  const topic = `devicegraph-test-${randomBytes(6).toString('hex')}`;
  return {
    brokers: brokers.split(','),
    topic,
    groupId: topic,
    env: { KAFKA_BROKERS: brokers, KAFKA_TOPIC: topic, KAFKA_GROUP_ID: topic },
  };
}
