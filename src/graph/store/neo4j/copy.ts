/**
 * A copy made node by node. Neo4j's own dump copies store files, with the bytes of deleted records still in them,
 * and Community has no tool that compacts them.
 */
import { UserError } from '../../../support/errors.js';
import type { RetryOptions } from '../../../support/retry.js';
import { refuseNewerFormat } from '../codec.js';
import { Connection, type Neo4jLocation } from './connection.js';
import { feedBounds } from './feed.js';
import { migrate } from './migrate.js';
import { collected, scan } from './queries.js';
import { ANY_LINK, LINK_TYPES } from './shapes.js';

const PAGE = 5000;
/** A commit's record can be megabytes long. */
const COMMITS_A_PAGE = 10;

/** The driver sends every number as a float, so a node travels with the names of its integer properties. */
interface Copied {
  properties: Record<string, unknown>;
  integers: string[];
}

function copied(name: string): string {
  const integers = `[field IN keys(${name}) WHERE ${name}[field] IS :: INTEGER]`;
  return `properties: properties(${name}), integers: ${integers}`;
}

function restored({ properties, integers }: Copied): Record<string, unknown> {
  return {
    ...properties,
    ...Object.fromEntries(integers.map((name) => [name, BigInt(properties[name] as number)])),
  };
}

/** Copies a store that nobody is writing into an empty database. */
export async function copyNeo4j(
  from: Neo4jLocation,
  to: Neo4jLocation,
  patience?: RetryOptions,
): Promise<{ nodes: number; links: number }> {
  const [source, target] = [new Connection(from, patience), new Connection(to, patience)];
  try {
    const [[format]] = (await source.run('MATCH (m:Migration) RETURN max(m.version)')) as [[number | null]];
    if (format === null) throw new UserError('no_store', 'There is no store at NEO4J_URI.');
    if ((await target.run('MATCH (n) RETURN 1 LIMIT 1')).length > 0) {
      throw new UserError('target_not_empty', 'The target database is not empty.');
    }
    const current = (await migrate(target)).format;
    refuseNewerFormat(format, current);
    if (format < current)
      throw new UserError('older_format', 'Run `devicegraph migrate` first, and empty the target.');

    const before = await lastWrite(source);
    let nodes = await copyInPages(source, target, 'Key', 'key', '', PAGE);
    const links = await copyLinks(source, target);
    nodes += await copyInPages(source, target, 'Correction', 'id', '', PAGE);
    nodes += await copyInPages(source, target, 'Commit', 'sequence', 0, COMMITS_A_PAGE);
    if ((await lastWrite(source)) !== before) {
      throw new UserError(
        'store_in_use',
        'The store was written meanwhile. Stop its writers, empty the target, and copy again.',
      );
    }

    await target.run('MATCH (feed:Feed) DELETE feed');
    const rest = `MATCH (n:Feed|Writer|Note) RETURN collect({labels: labels(n), ${copied('n')}})`;
    return { nodes: nodes + (await createNodes(target, await collected(source.run, rest, {}))), links };
  } finally {
    await Promise.all([source.close(), target.close()]);
  }
}

/** Changes with every commit, since each stamps its writer. It also numbers any commits that await it. */
async function lastWrite({ run }: Connection): Promise<string> {
  return JSON.stringify([(await feedBounds(run)).head, await run('MATCH (w:Writer) RETURN max(w.seen)')]);
}

async function copyInPages(
  source: Connection,
  target: Connection,
  label: string,
  order: string,
  start: unknown,
  pageSize: number,
): Promise<number> {
  let count = 0;
  for (let after = start; ;) {
    const page = await collected<Copied & { labels: string[] }>(
      source.run,
      `MATCH (n:${label}) WHERE n.${order} > $in.after WITH n ORDER BY n.${order} LIMIT ${pageSize}
       RETURN collect({labels: labels(n), ${copied('n')}})`,
      { after },
    );
    if (page.length === 0) return count;
    count += await createNodes(target, page);
    after = page.at(-1)!.properties[order];
  }
}

async function createNodes(target: Connection, nodes: (Copied & { labels: string[] })[]): Promise<number> {
  const rows = nodes.map((node) => ({ labels: node.labels, properties: restored(node) }));
  await target.run('UNWIND $rows AS row CREATE (n:$(row.labels)) SET n = row.properties', { rows });
  return nodes.length;
}

type CopiedLink = Copied & { type: string; a: string; b: string };

async function copyLinks(source: Connection, target: Connection): Promise<number> {
  let count = 0;
  const rowsOfPage = `COLLECT {
    UNWIND page AS a MATCH (a)-[l:${ANY_LINK}]->(b) RETURN {type: type(l), a: a.key, b: b.key, ${copied('l')}}
  }`;
  for await (const page of scan(source.run, rowsOfPage, (link: CopiedLink) => link)) {
    for (const type of Object.values(LINK_TYPES)) {
      const links = page.filter((link) => link.type === type);
      count += links.length;
      while (links.length > 0) {
        const rows = links
          .splice(0, PAGE)
          .map((link) => ({ a: link.a, b: link.b, properties: restored(link) }));
        await target.run(
          `UNWIND $rows AS row MATCH (a:Key {key: row.a}) MATCH (b:Key {key: row.b})
           CREATE (a)-[l:${type}]->(b) SET l = row.properties`,
          { rows },
        );
      }
    }
  }
  return count;
}
