import { DAY } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { download, extend, postEvents, train } from '../analytics/lookalike/client.js';
import { personNumber, plantedWorld, START, type WorldEvent } from '../analytics/lookalike/world.js';
import { startTestServer } from '../support/server.js';
import type { Bench } from './harness.js';

const KEYWORDS = 12;
const DEVICES = 3;
const SEEDS = 50;

/** What pooling a person's devices gains, on synthetic people: the same activity with and without the links. */
export default async function (bench: Bench) {
  const people = bench.scaled(3000);
  const { links, activity } = plantedWorld({
    people,
    keywords: KEYWORDS,
    devices: DEVICES,
    impressions: 30,
    days: 30,
  });
  const isKnown = ({ time }: WorldEvent) => time < START + 21 * DAY;
  const laterClicks = activity.filter((event) => !isKnown(event) && event.action === 'click');

  /** Both sides choose the same number of devices, and the seeds' own devices count for neither. */
  async function meanLift(events: WorldEvent[]): Promise<number> {
    const server = await startTestServer();
    bench.defer(server.close);
    await postEvents(server, events);
    await train(server);
    const random = new Random(1);
    let sum = 0;
    for (let interest = 0; interest < KEYWORDS; interest++) {
      const fans = [...Array(people).keys()].filter((person) => person % KEYWORDS === interest);
      const seeds = random.sample(fans, Math.min(SEEDS, Math.ceil(fans.length / 5)));
      const { url } = await extend(
        server,
        seeds.map((person) => `cookie:c${person}-0`),
        { percent: 20 },
      );
      const isOthers = (id: string) => id.startsWith('cookie:') && !seeds.includes(personNumber(id));
      const ranked = (await download(server, url)).map(({ identifier }) => identifier).filter(isOthers);
      const audience = new Set(ranked.slice(0, (fans.length - seeds.length) * DEVICES));

      const share = (isInside: boolean) => {
        const clicks = laterClicks.filter(({ ids }) => {
          const id = `cookie:${ids.cookie}`;
          return isOthers(id) && audience.has(id) === isInside;
        });
        return clicks.filter(({ keyword }) => keyword === `k${interest}`).length / clicks.length;
      };
      sum += share(true) / share(false);
    }
    return sum / KEYWORDS;
  }

  const known = activity.filter(isKnown);
  const lifts = { product: [await meanLift([...links, ...known])], baseline: [await meanLift(known)] };
  bench.ratio('Lift with the graph over lift without it', { ...lifts, unit: 'mean lift' }, { atLeast: 1.05 });
}
