import type { Connection } from '../../../../src/graph/store/neo4j/connection.js';

export const BLOCKED = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)";

/** Leaves the migrations applied, which makes it quick enough to do hundreds of times. */
export async function emptiedNeo4j({ run }: Connection): Promise<void> {
  await run('MATCH (n) WHERE NOT n:Migration AND NOT n:Feed DETACH DELETE n');
  await run('MATCH (f:Feed) SET f.head = 0, f.pruned = 0');
}
