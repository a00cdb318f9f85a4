import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findKey, packKeys } from '../../src/lookalike/dataset.js';
import { ScoreTable } from '../../src/lookalike/score-table.js';
import { lookalikeSettings } from '../../src/lookalike/settings.js';
import { withWorker } from '../../src/lookalike/worker/client.js';
import { Random } from '../../src/support/random.js';
import { download, extend, postEvents } from '../lookalike/client.js';
import { personNumber } from '../lookalike/world.js';
import { configFile, runCli, spawnServer } from '../support/cli.js';
import { clientFor } from '../support/server.js';
import { type Bench, peakMegabytes, runProcess, seconds } from './harness.js';
import { httpLoad } from './support/http-load.js';
import { numpyPython } from './support/lookalike-python.js';
import { buildLookalikeWorld, KEYWORDS } from './support/lookalike-world.js';

/** The seeds favour the first few keywords. */
const SEED_KEYWORDS = 8;
/** The cost of a step doesn't depend on the number of people. */
const STEPS = 200;

/** 10,000 seeds against a million synthetic people and 64 keywords: whole jobs on a server, then ranking alone. */
export default async function (bench: Bench) {
  const python = numpyPython();
  const dir = bench.scratch();
  const people = bench.scaled(1_000_000);
  const keyOf = await buildLookalikeWorld(dir, people);
  const random = new Random(1);
  const alike = [...Array(people).keys()].filter((person) => person % KEYWORDS < SEED_KEYWORDS);
  const seeds = random.sample(alike, bench.scaled(10_000)).map((person) => `cookie:c${person}`);

  await measureJobs(bench, dir, people, seeds);
  await measureRanking(bench, python, join(dir, 'lookalike/scores.bin'), seeds.map(keyOf));
}

async function measureJobs(bench: Bench, dir: string, people: number, seeds: string[]) {
  const server = await spawnServer(['--data', dir]);
  bench.defer(() => server.stop());
  const client = clientFor(server.url);
  const random = new Random(2);
  const lookups = () =>
    httpLoad(server.url, {
      connections: 1,
      seconds: 0.5,
      path: () => `/person/cookie:c${random.int(people)}`,
    });

  /** One client looks people up without a pause for as long as `work` takes. */
  async function beside<T>(name: string, work: () => Promise<T>): Promise<T> {
    let [done, worstP99, peak] = [false, 0, 0];
    const watch = setInterval(
      () => (peak = Math.max(peak, ...childrenOf(server.process.pid!).map(peakMegabytes))),
      50,
    );
    const load = (async () => {
      while (!done) worstP99 = Math.max(worstP99, (await lookups()).p99Ms);
    })();
    const start = performance.now();
    const result = await work().finally(() => {
      done = true;
      clearInterval(watch);
    });
    bench.figure(name, (performance.now() - start) / 1000, 's');
    await load;
    bench.figure("  the worker's peak memory", peak, 'MB', { atMost: 1500 });
    bench.figure('  lookup p99 meanwhile, in the worst half second', worstP99, 'ms');
    return result;
  }

  await lookups();
  bench.figure('Lookup p99 when idle', (await lookups()).p99Ms, 'ms');
  const config = configFile({ lookalike: { maxSteps: STEPS } });
  await beside(`Training for ${STEPS} steps, and scoring everybody`, async () => {
    const { code, stderr } = await runCli(['lookalike', 'train', '--data', dir, '--config', config]);
    if (code !== 0) throw new Error(stderr);
  });
  await beside('A job for a tenth of everybody, from upload to Finished', () => extend(client, seeds));
  await postEvents(client, [{ ids: { cookie: 'c0', user: 'u0' } }]);
  const { url } = await beside('The same after the graph changed', () => extend(client, seeds));

  let audience: Awaited<ReturnType<typeof download>> = [];
  bench.figure('Downloading it', await seconds(async () => (audience = await download(client, url))), 's');
  const right = audience.filter(({ identifier }) => personNumber(identifier) % KEYWORDS < SEED_KEYWORDS);
  bench.figure(
    "Its people with one of the seeds' interests (12% by chance)",
    (100 * right.length) / audience.length,
    '%',
  );
  await server.stop();
}

/** Ours reads the table from its file and clusters the seeds, in a new process. NumPy is handed both, and is warm. */
async function measureRanking(bench: Bench, python: string, path: string, seedKeys: string[]) {
  const table = new ScoreTable(path);
  table.close();
  const size = Math.round(table.people / 10);
  const settings = lookalikeSettings.parse({});
  const input = { path, seeds: packKeys(seedKeys), wanted: { size }, settings };
  const rank = () =>
    withWorker({ signal: new AbortController().signal, progress() {} }, async (worker) => {
      // With no seeds this fails at once, but only when the process has started.
      await worker.run('extend', { ...input, seeds: Buffer.alloc(0) }).catch(() => {});
      const start = performance.now();
      return { ...(await worker.run('extend', input)), seconds: (performance.now() - start) / 1000 };
    });
  const ours = await rank();

  const task = join(bench.scratch(), 'task.json');
  const rowsBytes = table.people * table.width * Float32Array.BYTES_PER_ELEMENT;
  const rows = seedKeys.map((key) => findKey(table.personIds, Buffer.from(key, 'hex')));
  const centres = ours.clusters.map(({ centre }) => [...centre]);
  const offset = statSync(path).size - rowsBytes;
  const seeds = rows.filter((row) => row >= 0);
  writeFileSync(
    task,
    JSON.stringify({ table: path, offset, width: table.width, centres, seeds, topN: settings.topN, size }),
  );

  let difference = 0;
  const samples = await bench.sideBySide({
    product: async () => (await rank()).seconds,
    async baseline() {
      const script = fileURLToPath(new URL('support/numpy_baseline.py', import.meta.url));
      // These would hold OpenBLAS to a slower kernel.
      const env = { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
      const answer = JSON.parse((await runProcess(python, [script, task], { env })).stdout);
      difference = ours.scores.reduce(
        (most, score, place) => Math.max(most, Math.abs(score - answer.scores[place])),
        0,
      );
      return answer.seconds as number;
    },
  });
  bench.ratio('Ranking against NumPy', { ...samples, unit: 's' }, { atMost: 3 });
  bench.figure("The largest difference from NumPy's scores", difference * 1e6, 'millionths', { atMost: 10 });
}

/** On Linux. Elsewhere the worker's memory is reported as 0. */
function childrenOf(pid: number): number[] {
  try {
    return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  } catch {
    return [];
  }
}
