import { afterAll, expect, it } from 'vitest';
import { freePort } from '../../../scripts/stack/ports.js';
import { Connection } from '../../../src/graph/store/neo4j/connection.js';
import { runCli } from '../../support/cli.js';
import { wipedNeo4j } from '../../support/stack.js';
import { doctor, SECRET } from './support.js';

const neo4j = await wipedNeo4j();
const connection = new Connection(neo4j.location);
const env = { ...neo4j.env, ...SECRET };
afterAll(() => connection.close());

/** The tests' Neo4j may have a small heap. */
async function problems(): Promise<string[]> {
  return (await doctor([], { env })).problems.filter(
    (problem) => !/^warning neo4j_memory: The heap is \d/.test(problem),
  );
}

async function contents(): Promise<unknown> {
  const statements = [
    'MATCH (n) RETURN labels(n), properties(n)',
    'SHOW INDEXES YIELD name',
    'CALL db.propertyKeys()',
  ];
  return Promise.all(statements.map((statement) => connection.run(statement)));
}

it('leaves an empty database empty, and a store as it is', async () => {
  const empty = await contents();
  expect(await problems()).toEqual([expect.stringMatching(/^warning store: There is no store in Neo4j/)]);
  expect(await contents()).toEqual(empty);

  await runCli(['migrate'], { env });
  const made = await contents();
  const { checks, stdout } = await doctor([], { env });
  expect(checks.join(' ')).toBe(
    'settings data neo4j neo4j_version neo4j_rights neo4j_memory store neo4j_indexes secret rules',
  );
  expect(stdout).toMatch(/Neo4j \d+\.\d+/);
  expect(await problems()).toEqual([]);
  expect(await contents()).toEqual(made);
});

it('finds indexes that are missing or not unique, and its remedies mend them', async () => {
  await runCli(['migrate'], { env });
  const [[lookup]] = await connection.run<[string]>(
    "SHOW INDEXES YIELD name, type, entityType WHERE type = 'LOOKUP' AND entityType = 'NODE' RETURN name",
  );
  await connection.run('DROP INDEX $lookup', { lookup });
  await connection.run('DROP INDEX devicegraph_members');
  await connection.run('DROP CONSTRAINT devicegraph_key');
  await connection.run('CREATE INDEX mine FOR (n:Key) ON (n.key)');
  try {
    const found = await problems();
    expect(found).toEqual([
      expect.stringMatching(/^error neo4j_indexes: The index of node labels is missing/),
      expect.stringMatching(/^error neo4j_indexes: The index of :Key\(key\) is not unique/),
      expect.stringMatching(/^error neo4j_indexes: The index of :Identifier\(personId, key\) is missing/),
    ]);
    for (const [, statement] of found.join().matchAll(/`(.+?)`/g)) await connection.run(statement!);
  } finally {
    // Wiping the database for the next test file would not bring this one back.
    await connection.run('CREATE LOOKUP INDEX IF NOT EXISTS FOR (n) ON EACH labels(n)');
    await connection.run('CALL db.awaitIndexes()');
  }
  expect(await problems()).toEqual([]);
});

it('tells a server that is down from a database that is missing', async () => {
  const down = await doctor([], { env: { NEO4J_URI: `bolt://127.0.0.1:${await freePort()}` } });
  expect(down.problems).toEqual([
    expect.stringMatching(/^error neo4j: .*ECONNREFUSED.* -> Check that Neo4j is running/),
  ]);
  const missing = await doctor([], { env: { ...env, NEO4J_DATABASE: 'nosuch' } });
  expect(missing.problems).toEqual([
    expect.stringMatching(/^error neo4j: Neo4j has no database with the name/),
  ]);
});
