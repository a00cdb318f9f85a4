import { Random } from '../../src/support/random.js';
import { download, extend, postEvents } from '../analytics/lookalike/client.js';
import { personNumber } from '../analytics/lookalike/world.js';
import { configFile, runCli, spawnServer } from '../support/cli.js';
import { clientFor } from '../support/server.js';
import { type Bench, peakMegabytes, seconds } from './harness.js';
import { httpLoad } from './support/http-load.js';
import { buildLookalikeWorld, KEYWORDS } from './support/lookalike-world.js';
import { childrenOf } from './support/process.js';

/** The seeds favour the first few keywords. */
const SEED_KEYWORDS = 8;
/** The cost of a step doesn't depend on the number of people. */
const STEPS = 200;

/** 10,000 seeds against a million synthetic people and 64 keywords: whole jobs on a server, with lookups meanwhile. */
export default async function (bench: Bench) {
  const dir = bench.scratch();
  const people = bench.scaled(1_000_000);
  await buildLookalikeWorld(dir, people);
  const random = new Random(1);
  const alike = [...Array(people).keys()].filter((person) => person % KEYWORDS < SEED_KEYWORDS);
  const seeds = random.sample(alike, bench.scaled(10_000)).map((person) => `cookie:c${person}`);

  await measureJobs(bench, dir, people, seeds);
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
