import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import { InvalidArgumentError, program } from 'commander';
import { Bench, type Benchmark, type BenchOptions } from './harness.js';

const folder = new URL('.', import.meta.url);

/** Read as text, since importing every benchmark would load every library into the one being measured. */
const available = readdirSync(folder)
  .filter(
    (file) => file.endsWith('.ts') && /^export default /m.test(readFileSync(new URL(file, folder), 'utf8')),
  )
  .map((file) => file.slice(0, -'.ts'.length));

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a number above 0.');
  return Number(text);
}

async function runHere(name: string, options: BenchOptions): Promise<boolean> {
  const machine = `${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`;
  console.log(`# ${name} (scale ${options.scale}, ${options.runs} runs; ${machine})`);
  const { default: benchmark } = (await import(new URL(`${name}.ts`, folder).href)) as { default: Benchmark };
  const bench = new Bench(options);
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void bench.close().finally(() => process.exit(1)));
  }
  try {
    await benchmark(bench);
  } finally {
    await bench.close();
  }
  return bench.results.every(({ met }) => met !== false);
}

/** A process of its own keeps one benchmark's heap and peak memory out of the next one's figures. */
function runApart(name: string, { scale, runs }: BenchOptions): boolean {
  const args = [fileURLToPath(import.meta.url), name, `--scale=${scale}`, `--runs=${runs}`];
  return spawnSync(process.execPath, [...process.execArgv, ...args], { stdio: 'inherit' }).status === 0;
}

program
  .name('npm run bench --')
  .description('Measures the product beside its baselines. Exits 1 if a target is missed.')
  .argument('[name...]', `any of: ${available.join(', ')} (default: all)`)
  .option('--scale <factor>', 'multiplies every size', positive, 1)
  .option('--runs <count>', 'rounds to take the median of', positive, 3)
  .parse();

const options = program.opts<BenchOptions>();
const names = program.args.length > 0 ? program.args : available;
const unknown = names.filter((name) => !available.includes(name));
if (unknown.length > 0)
  program.error(`No benchmark ${unknown.join(', ')}. There are: ${available.join(', ')}.`);

if (names.length === 1) {
  if (!(await runHere(names[0]!, options))) process.exitCode = 1;
} else {
  const failed = names.filter((name) => !runApart(name, options));
  if (failed.length > 0) program.error(`Failed or missed a target: ${failed.join(', ')}`);
}
