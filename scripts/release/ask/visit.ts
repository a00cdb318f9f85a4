import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Visit } from '../question.js';
import { unpackFolder } from '../stored/folder.js';
import { restoreGraph } from '../stored/graph.js';
import { Topics } from '../stored/topics.js';
import { Asker } from './asker.js';
import { Product } from './product.js';

export interface Servers {
  /** Empties a Neo4j, schema and all, and gives the variables that select it. */
  emptyNeo4j(): Promise<Record<string, string>>;
  brokers: string[];
}

export interface Setting {
  checkout: string;
  recording: string;
  servers?: Servers;
  /** For the recorder, which has yet to make the store. */
  empty?: boolean;
}

export interface Scene {
  asker: Asker;
  neo4j?: Record<string, string>;
  topics?: Topics;
}

/** Puts back what the release stored, with none of the product's code, and cleans up after `work`. */
export async function during<T>(
  visit: Visit,
  setting: Setting,
  work: (scene: Scene) => Promise<T>,
): Promise<T> {
  const { checkout, recording, servers, empty } = setting;
  if (visit.store === 'neo4j' && !servers) throw new Error(`${visit.name} needs Neo4j and Kafka.`);
  const neo4j = visit.store === 'neo4j' ? await servers?.emptyNeo4j() : undefined;
  const topics = visit.kafka && servers ? await Topics.open(servers.brokers) : undefined;
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'devicegraph-release-')));
  const env = { ...visit.env, ...neo4j, ...(topics && { KAFKA_BROKERS: topics.brokers.join() }) };
  const product = new Product(checkout, folder, visit.clock, env);
  try {
    unpackFolder(join(recording, 'inputs'), folder);
    if (visit.store && !empty) {
      const stored = join(recording, visit.store);
      unpackFolder(join(stored, 'data'), join(folder, 'data'));
      if (neo4j) await restoreGraph(neo4j, stored);
      await topics?.restore(stored);
    }
    return await work({ asker: new Asker(product, topics), neo4j, topics });
  } finally {
    await product.stop('SIGKILL');
    await topics?.close();
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
