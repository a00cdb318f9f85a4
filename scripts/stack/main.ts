// `npm run stack`: Neo4j and Kafka on loopback with the service on top, until Ctrl-C.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { rmSync } from 'node:fs';
import { Command, Option } from 'commander';
import { packageFile } from '../../src/support/package-file.js';
import { launchObstacle } from './jars.js';
import { serverFolder } from './java-server.js';
import { startKafka } from './kafka.js';
import { startNeo4j } from './neo4j.js';
import { isFree } from './ports.js';
import { startSchemaRegistry } from './schema-registry.js';
import { forgetUserSettings, testVariables } from './test-servers.js';

const command = new Command('npm run stack --')
  .description('Start Neo4j and Kafka on loopback, and the service on top. Other options go to `serve`.')
  .option('--dir <folder>', 'keep the data here (default: a scratch folder, removed at the end)')
  .option('--heap <size>', "Neo4j's heap", '2g')
  .option('--schema-registry', 'also start a schema registry, which keeps its schemas in memory')
  .option('--for-tests <file>', 'start no service, take free ports, and write the variables that tests read')
  .addOption(new Option('--only <server>', 'start one server').choices(['neo4j', 'kafka']))
  .allowUnknownOption()
  .allowExcessArguments()
  .parse();
const options = command.opts<{
  dir?: string;
  heap: string;
  schemaRegistry?: boolean;
  forTests?: string;
  only?: string;
}>();

const obstacle = launchObstacle();
if (obstacle) command.error(`Can't start Neo4j and Kafka: ${obstacle}. \`npm run demo\` needs neither.`);
forgetUserSettings();

// Until everything is up, a signal just exits, and the launcher's exit handler kills what it has started.
let onSignal = (): void => process.exit(130);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => onSignal());

async function serverOptions(name: string, usualPort: number) {
  return {
    dir: options.dir && join(options.dir, name),
    port: !options.forTests && (await isFree(usualPort)) ? usualPort : undefined,
    tune: options.forTests ? ('startup' as const) : ('throughput' as const),
    detached: true,
  };
}

console.error('Starting the servers');
const [neo4j, kafka, registry] = await Promise.all([
  options.only === 'kafka'
    ? undefined
    : startNeo4j({ ...(await serverOptions('neo4j', 7687)), heap: options.heap }),
  options.only === 'neo4j'
    ? undefined
    : startKafka({ ...(await serverOptions('kafka', 9092)), secure: Boolean(options.forTests) }),
  options.schemaRegistry ? startSchemaRegistry(await serverOptions('registry', 8081)) : undefined,
]);

if (options.forTests) await lendToTests(options.forTests);
else process.exitCode = await serve();
await Promise.all([neo4j?.stop(), kafka?.stop(), registry?.stop()]);

async function lendToTests(file: string): Promise<void> {
  const lines = Object.entries(testVariables(neo4j, kafka)).map(
    ([name, value]) => `export ${name}='${value}'\n`,
  );
  await writeFile(file, lines.join(''));
  console.error(`Ready. Before running tests: source ${file}\nTo stop: Ctrl-C, or kill ${process.pid}`);
  await new Promise<void>((resolve) => (onSignal = resolve));
  rmSync(file, { force: true });
}

async function serve(): Promise<number> {
  const env = {
    ...(neo4j && { NEO4J_URI: neo4j.uri }),
    ...(kafka && { KAFKA_BROKERS: kafka.broker }),
    ...(registry && { KAFKA_SCHEMA_REGISTRY_URL: registry.url }),
  };
  const data = await serverFolder('service', { dir: options.dir && join(options.dir, 'service') });
  const settings = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  console.error(`The servers are up. To use them from another terminal:\n  export ${settings.join(' ')}`);

  const service = spawn(
    process.execPath,
    [packageFile('dist/cli/main.js'), 'serve', '--data', data, ...command.args],
    {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'inherit', 'inherit'],
      detached: true,
    },
  );
  // Ctrl-C arrives more than once, from the terminal and through npm, and a second signal would cut the drain short.
  onSignal = () => void (service.killed || service.kill('SIGTERM'));
  const [code] = (await once(service, 'exit')) as [number | null];
  if (!options.dir) rmSync(data, { recursive: true, force: true });
  return code ?? 1;
}
