/** A Neo4j graph, saved and put back by Cypher alone. The product stores no `elementId`, so those may change. */
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import neo4j, { type Driver } from 'neo4j-driver';
import { decode, encode, type Properties } from './graph-values.js';
import { jsonLines, read, readLines, write } from './packed.js';

interface Node {
  labels: string[];
  properties: Properties;
}

/** Its ends are places in the list of nodes. */
interface Relationship {
  type: string;
  from: number;
  to: number;
  properties: Properties;
}

interface Graph {
  schema: string[];
  nodes: Node[];
  relationships: Relationship[];
}

const FILES = { schema: 'schema.cypher', nodes: 'nodes.jsonl.br', relationships: 'relationships.jsonl.br' };

export async function saveGraph(env: Record<string, string>, folder: string): Promise<void> {
  const { schema, nodes, relationships } = await connected(env, readGraph);
  write(join(folder, FILES.schema), schema.map((statement) => `${statement};\n`).join(''));
  write(join(folder, FILES.nodes), jsonLines(nodes));
  write(join(folder, FILES.relationships), jsonLines(relationships));
}

export async function restoreGraph(env: Record<string, string>, folder: string): Promise<void> {
  const graph: Graph = {
    schema: read(join(folder, FILES.schema)).toString().split(';\n').filter(Boolean),
    nodes: readLines(join(folder, FILES.nodes)),
    relationships: readLines(join(folder, FILES.relationships)),
  };
  await connected(env, async (driver) => {
    await writeGraph(driver, graph);
    deepStrictEqual(await readGraph(driver), graph, 'The restored graph is not the recorded one.');
    // Neo4j stamps a commit by its own clock. This changes nothing unless that is behind the recorder's.
    await driver.executeQuery('MATCH (c:Unnumbered) WHERE c.stamp > timestamp() SET c.stamp = timestamp()');
  });
}

async function connected<T>(env: Record<string, string>, work: (driver: Driver) => Promise<T>): Promise<T> {
  const { NEO4J_URI: uri = '', NEO4J_USERNAME: username = '', NEO4J_PASSWORD: password } = env;
  const auth = password ? neo4j.auth.basic(username, password) : undefined;
  const driver = neo4j.driver(uri, auth, { useBigInt: true });
  return work(driver).finally(() => driver.close());
}

async function rows<Row>(driver: Driver, cypher: string, parameters?: object): Promise<Row[]> {
  const { records } = await driver.executeQuery(cypher, parameters);
  return records.map((record) => record.toObject() as Row);
}

/** In an order that follows from the content, so that two copies of a graph read the same. */
async function readGraph(driver: Driver): Promise<Graph> {
  const statements = async (show: string): Promise<string[]> =>
    (await rows<{ text: string }>(driver, `${show} RETURN createStatement AS text`))
      .map(({ text }) => text)
      .sort();
  const schema = [
    ...(await statements('SHOW CONSTRAINTS YIELD *')),
    ...(await statements("SHOW INDEXES YIELD * WHERE type <> 'LOOKUP' AND owningConstraint IS NULL")),
  ];
  const found = await rows<{ ref: string; labels: string[]; properties: object }>(
    driver,
    'MATCH (n) RETURN elementId(n) AS ref, labels(n) AS labels, properties(n) AS properties',
  );
  const nodes = inOrder(
    found.map(({ ref, labels, properties }) => ({
      labels: labels.sort(),
      properties: encode(properties),
      ref,
    })),
  );
  const places = new Map(nodes.map(({ ref }, place) => [ref, place]));
  const links = await rows<{ type: string; a: string; b: string; properties: object }>(
    driver,
    'MATCH (a)-[r]->(b) RETURN type(r) AS type, elementId(a) AS a, elementId(b) AS b, properties(r) AS properties',
  );
  const relationships = links.map(({ type, a, b, properties }) => ({
    type,
    from: places.get(a)!,
    to: places.get(b)!,
    properties: encode(properties),
  }));
  return {
    schema,
    nodes: nodes.map(({ labels, properties }) => ({ labels, properties })),
    relationships: inOrder(relationships),
  };
}

async function writeGraph(driver: Driver, { schema, nodes, relationships }: Graph): Promise<void> {
  for (const statement of schema) await driver.executeQuery(statement);
  const created = await rows<{ ref: string }>(
    driver,
    'UNWIND $nodes AS node CREATE (n:$(node.labels)) SET n = node.properties RETURN elementId(n) AS ref',
    { nodes: nodes.map(({ labels, properties }) => ({ labels, properties: decode(properties) })) },
  );
  const links = relationships.map(({ type, from, to, properties }) => ({
    type,
    a: created[from]!.ref,
    b: created[to]!.ref,
    properties: decode(properties),
  }));
  await driver.executeQuery(
    `UNWIND $links AS link MATCH (a) WHERE elementId(a) = link.a MATCH (b) WHERE elementId(b) = link.b
     CREATE (a)-[r:$(link.type)]->(b) SET r = link.properties`,
    { links },
  );
  await driver.executeQuery('CALL db.awaitIndexes()');
}

function inOrder<T>(items: T[]): T[] {
  const texts = new Map(items.map((item) => [item, JSON.stringify(item)]));
  return items.toSorted((a, b) => (texts.get(a)! < texts.get(b)! ? -1 : 1));
}
