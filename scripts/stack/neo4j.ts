import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { classPath } from './jars.js';
import { JavaServer, properties, QUICK_JVM, serverFolder, type ServerOptions } from './java-server.js';
import { freePort, LOOPBACK } from './ports.js';

export interface Neo4jOptions extends ServerOptions {
  pageCache?: string;
}

export type Neo4jServer = JavaServer & { uri: string; port: number };

const NEO4J_JVM = ['java.nio', 'java.io', 'sun.nio.ch'].map(
  (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
);

/** Starts Neo4j Community on loopback, with no password. */
export async function startNeo4j(options: Neo4jOptions = {}): Promise<Neo4jServer> {
  const jars = await classPath('neo4j');
  const dir = await serverFolder('neo4j', options);
  const port = options.port ?? (await freePort());
  await writeFile(
    join(dir, 'neo4j.conf'),
    properties({
      'server.bolt.listen_address': `${LOOPBACK}:${port}`,
      'server.bolt.advertised_address': `${LOOPBACK}:${port}`,
      'server.http.enabled': false,
      'dbms.security.auth_enabled': false,
      'dbms.usage_report.enabled': false,
      'server.memory.pagecache.size': options.pageCache ?? '512m',
      'db.tx_log.preallocate': false,
      ...options.config,
    }),
  );
  const main = ['org.neo4j.server.CommunityEntryPoint', `--home-dir=${dir}`, `--config-dir=${dir}`];
  const server = new JavaServer(
    dir,
    [...NEO4J_JVM, '-cp', jars, ...main, '--console-mode'],
    'Started.',
    options,
  );
  await server.start();
  return Object.assign(server, { uri: `bolt://${LOOPBACK}:${port}`, port });
}

/** Runs `neo4j-admin` on a server's folder. */
export async function neo4jAdmin({ dir }: Neo4jServer, ...args: string[]): Promise<void> {
  const tool = ['-cp', await classPath('neo4j'), 'org.neo4j.cli.AdminTool'];
  const env = { ...process.env, NEO4J_HOME: dir, NEO4J_CONF: dir };
  await promisify(execFile)('java', [...QUICK_JVM, ...NEO4J_JVM, ...tool, ...args], { env });
}
