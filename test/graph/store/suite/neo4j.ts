import { afterAll } from 'vitest';
import { Connection } from '../../../../src/graph/store/neo4j/connection.js';
import { wipedNeo4j } from '../../../support/stack.js';

export const BLOCKED = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)";

/** A wiped Neo4j for one test file, with a connection for the tests' own Cypher. */
export async function neo4jUnderTest(runs = 1) {
  const { location } = await wipedNeo4j();
  const cypher = new Connection(location);
  afterAll(() => cypher.close());
  const subject = {
    runs,
    /** Leaves the migrations applied, which makes it quick enough to do hundreds of times. */
    async emptyLocation() {
      await cypher.run('MATCH (n) WHERE NOT n:Migration AND NOT n:Feed DETACH DELETE n');
      await cypher.run('MATCH (f:Feed) SET f.head = 0, f.pruned = 0');
      return location;
    },
  };
  return { location, cypher, subject };
}
