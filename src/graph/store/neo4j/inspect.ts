/** What a Neo4j server says of itself and of the store in it. Nothing here changes either. */
import { STATE_NOTE, type StoreRecord } from '../backend.js';
import type { Connection, Run } from './connection.js';
import { readFormat, readMigrations, SCHEMA_STATEMENT } from './migrate.js';

export interface Neo4jMemory {
  /** Null where the server doesn't tell. */
  heapBytes: number | null;
  /** By name, as the server spells them, such as `512.00MiB`. Null for one that is not set. */
  settings: Record<string, string | null>;
  nodes: number;
  relationships: number;
}

/** An index, or the uniqueness constraint that owns it. The lookup of nodes by label has no label and no properties. */
export interface IndexShape {
  label: string | null;
  properties: string[];
  isUnique: boolean;
}

export interface FoundIndex extends IndexShape {
  name: string;
  state: string;
}

export interface NeededIndex extends IndexShape {
  /** The statement that makes it. */
  create: string;
}

/** Neo4j makes this one itself, and the statements that scan a label count on it. */
const LABEL_LOOKUP: NeededIndex = {
  label: null,
  properties: [],
  isUnique: false,
  create: 'CREATE LOOKUP INDEX node_labels FOR (n) ON EACH labels(n)',
};

const PROBE_TIMEOUT_MS = 10_000;

export async function readVersion(run: Run): Promise<{ version: string; edition: string }> {
  const [kernel] = await run<[string, string]>(
    "CALL dbms.components() YIELD name, versions, edition WHERE name = 'Neo4j Kernel' RETURN versions[0], edition",
  );
  return { version: kernel?.[0] ?? 'unknown', edition: kernel?.[1] ?? 'unknown' };
}

export async function readStoreRecord(run: Run): Promise<StoreRecord> {
  const [note] = await run<[string | null]>('MATCH (n:Note {name: $name}) RETURN n.value', {
    name: STATE_NOTE,
  });
  const latestFormat = (await readMigrations()).at(-1)!.version;
  return { format: await readFormat(run), latestFormat, state: note?.[0] ?? null };
}

/** Throws unless the login may write. It rolls back, and names no label or property, since those would stay. */
export async function tryWriting(connection: Connection): Promise<void> {
  await connection.transaction(PROBE_TIMEOUT_MS, ({ run }) => run('CREATE ()'));
}

export async function readMemory(run: Run): Promise<Neo4jMemory> {
  const settings = await run<[string, string | null]>(
    "SHOW SETTINGS YIELD name, value WHERE name CONTAINS '.memory.' RETURN name, value",
  );
  const [heap] = await run<[number | null]>(
    "CALL dbms.queryJmx('java.lang:type=Memory') YIELD attributes RETURN attributes.HeapMemoryUsage.value.properties.max",
  );
  // Both counts are kept by the server, so neither reads the graph.
  const [nodes] = await run<[number]>('MATCH (n) RETURN count(n)');
  const [relationships] = await run<[number]>('MATCH ()-[l]->() RETURN count(l)');
  return {
    heapBytes: heap?.[0] ?? null,
    settings: Object.fromEntries(settings),
    nodes: nodes![0],
    relationships: relationships![0],
  };
}

export async function readIndexes(run: Run): Promise<FoundIndex[]> {
  const rows = await run<[string, string, string | null, string[] | null, boolean]>(
    `SHOW INDEXES YIELD name, state, type, entityType, labelsOrTypes, properties, owningConstraint
     WHERE entityType = 'NODE' AND type IN ['RANGE', 'LOOKUP']
     RETURN name, state, labelsOrTypes[0], properties, owningConstraint IS NOT NULL`,
  );
  return rows.map(([name, state, label, properties, isUnique]) => ({
    name,
    state,
    label,
    properties: properties ?? [],
    isUnique,
  }));
}

/** Those that a store of this format has, as its migrations made them. */
export async function neededIndexes(format: number): Promise<NeededIndex[]> {
  const statements = (await readMigrations())
    .filter(({ version }) => version <= format)
    .flatMap((migration) => migration.statements)
    .filter((statement) => SCHEMA_STATEMENT.test(statement));
  return [
    LABEL_LOOKUP,
    ...statements.map((create) => ({
      label: /\(n:(\w+)\)/.exec(create)![1]!,
      properties: [...create.matchAll(/\bn\.(\w+)/g)].map(([, property]) => property!),
      isUnique: create.endsWith('IS UNIQUE'),
      create,
    })),
  ];
}
