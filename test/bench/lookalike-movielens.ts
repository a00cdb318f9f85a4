import { Random } from '../../src/support/random.js';
import { download, extend, postEvents, train } from '../analytics/lookalike/client.js';
import { personNumber } from '../analytics/lookalike/world.js';
import { startTestServer } from '../support/server.js';
import type { Bench } from './harness.js';
import { movieLens } from './support/movielens.js';

const GROUPS = {
  'Action, Comedy, Romance and Horror': ['Action', 'Comedy', 'Romance', 'Horror'],
  'the ten commonest other genres': [
    'Drama',
    'Thriller',
    'Adventure',
    'Sci-Fi',
    'War',
    'Crime',
    "Children's",
    'Mystery',
    'Musical',
    'Animation',
  ],
};
const KEENEST = 100;
const SEEDS = 50;
const AUDIENCE = 90;
const DRAWS = 5;

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: readonly number[]) => sum(values) / values.length;

function standardised(rows: number[][]): number[][] {
  const columns = rows[0]!.map((_, column) => rows.map((row) => row[column]!));
  const means = columns.map(mean);
  const deviations = columns.map((values, column) =>
    Math.sqrt(mean(values.map((value) => (value - means[column]!) ** 2))),
  );
  return rows.map((row) => row.map((value, column) => (value - means[column]!) / (deviations[column] || 1)));
}

function highest(scores: number[], count: number, except: readonly number[] = []): number[] {
  const users = [...scores.keys()].filter((user) => !except.includes(user));
  return users.sort((a, b) => scores[b]! - scores[a]!).slice(0, count);
}

/** The baseline needs no model: cosine to the seeds' mean. */
function nearestToMean(rows: number[][], seeds: number[]): number[] {
  const centre = rows[0]!.map((_, column) => mean(seeds.map((seed) => rows[seed]![column]!)));
  const cosines = rows.map(
    (row) => sum(row.map((value, column) => value * centre[column]!)) / Math.hypot(...row),
  );
  return highest(cosines, AUDIENCE, seeds);
}

/** Lift on real behaviour, through the HTTP routes and with default settings. */
export default async function (bench: Bench) {
  const { genres, events, earlyClicks, laterClicks } = movieLens();
  const shares = earlyClicks.map((clicks) => clicks.map((count) => count / (sum(clicks) || 1)));
  const standardShares = standardised(shares);

  /** The genre's share of the audience's later clicks, over its share among those who are neither it nor seeds. */
  function lift(genre: number, audience: number[], seeds: number[]): number {
    const share = (users: number[]) =>
      sum(users.map((user) => laterClicks[user]![genre]!)) /
      sum(users.map((user) => sum(laterClicks[user]!)));
    const others = [...shares.keys()].filter((user) => !audience.includes(user) && !seeds.includes(user));
    return share(audience) / share(others);
  }

  // A fixed secret fixes the order of people, and so which of two with the same score comes first.
  const server = await startTestServer({ secret: 'the MovieLens benchmark' });
  bench.defer(server.close);
  await postEvents(server, events);
  const { auc, clickAuc, priorClicks } = await train(server);
  for (const [name, area] of Object.entries(auc)) bench.figure(`Choice, ${name}`, area!, 'AUC');
  for (const [name, area] of Object.entries(clickAuc)) bench.figure(`Click rate, ${name}`, area!, 'AUC');
  bench.figure("The network's weight in the blend", priorClicks, 'clicks');

  const random = new Random(1);
  for (const [group, names] of Object.entries(GROUPS)) {
    const lifts = { product: [] as number[], baseline: [] as number[] };
    for (const name of names) {
      const genre = genres.indexOf(name);
      const keenest = highest(
        shares.map((row) => row[genre]!),
        KEENEST,
      );
      const draws = bench.scaled(DRAWS);
      for (let draw = 0; draw < draws; draw++) {
        const seeds = random.sample(keenest, SEEDS);
        const { url } = await extend(
          server,
          seeds.map((seed) => `user:u${seed}`),
          { size: AUDIENCE },
        );
        const audience = (await download(server, url)).map(({ identifier }) => personNumber(identifier));
        lifts.product.push(lift(genre, audience, seeds));
        lifts.baseline.push(lift(genre, nearestToMean(standardShares, seeds), seeds));
      }
      const [product, baseline] = [lifts.product, lifts.baseline].map((all) =>
        mean(all.slice(-draws)).toFixed(2),
      );
      console.error(`  ${name}: ${product} against ${baseline}`);
    }
    const means = { product: [mean(lifts.product)], baseline: [mean(lifts.baseline)], unit: 'mean lift' };
    bench.ratio(`Lift over the baseline's, ${group}`, means, { atLeast: 0.95 });
  }
}
