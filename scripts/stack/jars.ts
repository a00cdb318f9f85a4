import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Maven coordinates, the server's own first. Neo4j's jars are GPL-3: they are downloaded, never bundled. */
const ARTIFACTS = {
  neo4j: ['org.neo4j:neo4j:5.26.30'],
  kafka: [
    'org.apache.kafka:kafka_2.13:4.2.1',
    'org.apache.logging.log4j:log4j-slf4j-impl:2.25.4',
    'org.apache.logging.log4j:log4j-core:2.25.4',
  ],
} as const;

export type ServerName = keyof typeof ARTIFACTS;

const MIN_JAVA = 17;

export function cacheFolder(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'devicegraph');
}

function jarFolder(server: ServerName): string {
  return join(cacheFolder(), `${server}-${ARTIFACTS[server][0].split(':')[2]}`);
}

/** Why the servers can't be launched on this machine, or null when they can. */
export function launchObstacle(): string | null {
  const java = spawnSync('java', ['-version'], { encoding: 'utf8' });
  if (java.status !== 0) return `Java ${MIN_JAVA} or later is not installed`;
  const major = Number(/version "(\d+)/.exec(java.stderr)?.[1]);
  if (major < MIN_JAVA) return `the installed Java is older than ${MIN_JAVA}`;
  const cached = existsSync(jarFolder('neo4j')) && existsSync(jarFolder('kafka'));
  return cached || spawnSync('mvn', ['--version']).status === 0 ? null : 'Maven is not installed';
}

/** The server's class path. The first call downloads its jars. */
export async function classPath(server: ServerName): Promise<string> {
  const folder = jarFolder(server);
  if (!existsSync(folder)) await download(server, folder);
  return join(folder, '*');
}

/** Works in a private folder and renames it at the end, so two that start together never see half a download. */
async function download(server: ServerName, folder: string): Promise<void> {
  console.error(`Downloading ${ARTIFACTS[server][0]} with Maven into ${folder} (once)`);
  await mkdir(cacheFolder(), { recursive: true });
  const work = await mkdtemp(`${folder}.partial-`);
  try {
    await writeFile(join(work, 'pom.xml'), pom(ARTIFACTS[server]));
    const goal = ['dependency:copy-dependencies', '-DincludeScope=runtime', '-DoutputDirectory=lib'];
    const privateRepository = `-Dmaven.repo.local=${join(work, 'repository')}`;
    await promisify(execFile)('mvn', ['-q', '-B', privateRepository, ...goal], { cwd: work });
    await rename(join(work, 'lib'), folder);
  } catch (error) {
    if (existsSync(folder)) return;
    const { stdout, message } = error as Error & { stdout?: string };
    throw new Error(`Maven could not download ${server}:\n${stdout || message}`, { cause: error });
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

function pom(artifacts: readonly string[]): string {
  const dependencies = artifacts.map((artifact) => {
    const [group, name, version] = artifact.split(':');
    return `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></dependency>`;
  });
  return `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>devicegraph</groupId><artifactId>stack</artifactId><version>1</version>
  <dependencies>${dependencies.join('')}</dependencies>
</project>`;
}
