// `npm run chaos`: each fault in a trial of its own, on servers that it launches on loopback.
import { Argument, Command, Option } from 'commander';
import { launchObstacle } from '../../scripts/stack/jars.js';
import { startKafka } from '../../scripts/stack/kafka.js';
import { startNeo4j } from '../../scripts/stack/neo4j.js';
import { type Fault, type FaultName, FAULTS, type StoreKind } from './faults.js';
import type { Servers } from './rig.js';
import { runTrial } from './trial.js';

const command = new Command('npm run chaos --')
  .description('Inject faults under load, and check that nothing is lost.')
  .addArgument(new Argument('[fault...]', 'the default is all').choices(Object.keys(FAULTS)))
  .addOption(new Option('--store <store>', 'only this one').choices(['neo4j', 'embedded']))
  .option('--seed <number>', 'of the events and the moments of the faults', Number, 1)
  .option('--rate <number>', 'events a second', Number, 400)
  .option('--times <number>', "how often each fault strikes (default: the fault's own)", Number)
  .parse();
const options = command.opts<{ store?: StoreKind; seed: number; rate: number; times?: number }>();
const names = (command.args.length > 0 ? command.args : Object.keys(FAULTS)) as FaultName[];
const common = { seed: options.seed, eventsPerSecond: options.rate };

// The exit handlers end the servers and the service's processes.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

let passed = 0;
let failed = 0;
let skipped = 0;

function report(title: string, failures: string[], summary: string): void {
  const verdict = failures.length > 0 ? 'FAIL' : summary.includes('SKIPPED') ? 'skip' : 'pass';
  if (verdict === 'FAIL') failed++;
  else if (verdict === 'skip') skipped++;
  else passed++;
  console.log(`${verdict}  ${title.padEnd(30)} ${summary}`);
  for (const failure of failures) console.log(`      ${failure}`);
}

async function trials(store: StoreKind, launch?: (fault: Fault) => Promise<Servers>): Promise<void> {
  if (options.store && options.store !== store) return;
  for (const name of names.filter((name) => (FAULTS[name] as Fault).stores.includes(store))) {
    const servers = await launch?.(FAULTS[name]);
    const started = Date.now();
    const faults = { [name]: options.times ?? FAULTS[name].times };
    const { failures, notes, findings } = await runTrial({ ...common, servers, faults });
    const seconds = Math.round((Date.now() - started) / 1000);
    report(
      `${name} (${store})`,
      failures,
      `${findings?.acknowledged.length ?? '?'} events, ${seconds} s: ${notes.join('; ')}`,
    );
    await Promise.all([servers?.neo4j.stop(), servers?.kafka.stop()]);
  }
}

/** New ones for each trial, so that no trial inherits another's damage. */
async function launchServers({ secure }: Fault): Promise<Servers> {
  const obstacle = launchObstacle();
  if (obstacle) command.error(`Can't start Neo4j and Kafka: ${obstacle}. --store embedded needs neither.`);
  const [neo4j, kafka] = await Promise.all([startNeo4j({ heap: '2g' }), startKafka({ secure })]);
  return { neo4j, kafka };
}

console.log(`Seed ${options.seed}, ${options.rate} synthetic events a second`);
if (command.args.length === 0) {
  const { failures } = await runTrial({ ...common, faults: {}, withholdOne: true });
  const noticed = failures.includes('1 acknowledged events are missing');
  report(
    'control (embedded)',
    noticed ? [] : ['The check missed it.', ...failures],
    'the check fails when one event is withheld',
  );
}
await trials('embedded');
await trials('neo4j', launchServers);
console.log(`${passed} passed, ${failed} failed, ${skipped} skipped`);
process.exit(failed > 0 || passed === 0 ? 1 : 0);
