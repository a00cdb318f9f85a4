import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder } from './jars.js';
import { JavaServer, serverFolder, type ServerOptions } from './java-server.js';
import { freePort, LOOPBACK } from './ports.js';

export type RegistryServer = JavaServer & { url: string };

const NAME = 'apicurio-registry-app';
const VERSION = '2.3.1.Final';
const JAR = `${NAME}-${VERSION}-runner.jar`;

const run = promisify(execFile);

/** Starts Apicurio's schema registry on loopback. `url` is where it serves Confluent's API. It forgets all when it ends. */
export async function startSchemaRegistry(options: ServerOptions = {}): Promise<RegistryServer> {
  const folder = join(cacheFolder(), `${NAME}-${VERSION}`);
  if (!existsSync(folder)) await download(folder);
  const dir = await serverFolder('registry', options);
  const port = options.port ?? (await freePort());
  const args = [`-Dquarkus.http.host=${LOOPBACK}`, `-Dquarkus.http.port=${port}`, '-jar', join(folder, JAR)];
  const server = new JavaServer(dir, args, 'Listening on', { heap: '512m', ...options });
  await server.start();
  return Object.assign(server, { url: `http://${LOOPBACK}:${port}/apis/ccompat/v6` });
}

/** Works in a private folder and renames it at the end, so two that start together never see half a download. */
async function download(folder: string): Promise<void> {
  const artifact = `io.apicurio:${NAME}:${VERSION}:tar.gz:all`;
  console.error(`Downloading ${artifact} with Maven into ${folder} (once)`);
  await mkdir(cacheFolder(), { recursive: true });
  const work = await mkdtemp(`${folder}.partial-`);
  try {
    const goal = ['dependency:copy', `-Dartifact=${artifact}`, `-DoutputDirectory=${work}`];
    await run('mvn', ['-q', '-B', `-Dmaven.repo.local=${join(work, 'repository')}`, ...goal], { cwd: work });
    await mkdir(join(work, 'app'));
    await run('tar', ['-xzf', `${NAME}-${VERSION}-all.tar.gz`, '-C', 'app'], { cwd: work });
    await rename(join(work, 'app'), folder);
  } catch (error) {
    if (existsSync(folder)) return;
    const { stdout, message } = error as Error & { stdout?: string };
    throw new Error(`Maven could not download the schema registry:\n${stdout || message}`, { cause: error });
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
