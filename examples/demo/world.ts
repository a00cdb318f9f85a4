/** The demo's synthetic world: two weeks of a town's browsing, as three partners of a co-op saw it. */
import { type SyntheticSighting, SyntheticWorld } from '../../scripts/synthetic-world/world.js';
import type { NativeEvent } from '../../src/events/native-event.js';
import { splitIdentifier } from '../../src/identity/identifier.js';
import { DAY } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { advertise, likesRunning, type Visit } from './campaigns.js';
import { brokenRecords, familyTablet, kiosk } from './stories.js';

const SEED = 7;
const DAYS = 14;
const HOUSEHOLDS = 150;
const SEEDS = 25;
const PARTNERS = ['news', 'shop', 'travel'];

export interface DemoWorld {
  /** Records for `POST /events`, a few of them broken. */
  lines: string[];
  /** One device each of some people who like running. */
  seeds: string[];
}

/** Everyone who logs in does so at one partner, and a third of them at a second, with the same email. */
function hasAccount(resident: number, partner: number): boolean {
  const first = Math.floor(resident / 7) % PARTNERS.length;
  return partner === first || (resident % 3 === 0 && partner === (first + 1) % PARTNERS.length);
}

function visitOf({ device, ...activity }: SyntheticSighting, random: Random): Visit {
  const { owner } = device;
  const { type, value } = splitIdentifier(device.id);
  const partner = random.weighted([3, 2, 1]);
  const ids: NativeEvent['ids'] = { [type]: value };
  if (device.loggedIn && hasAccount(owner, partner)) {
    ids.user = `u${owner}`;
    if (owner % 3 === 0) ids.email = `resident${owner}@example.com`;
  }
  const event = { ids, partner: PARTNERS[partner], action: 'page_view', ...activity };
  return { resident: owner, onPhone: device.role === 'phone', event };
}

/** The same on every run, but for its dates, which end yesterday. */
export function demoWorld(now: number): DemoWorld {
  const start = (Math.floor(now / DAY) - DAYS) * DAY;
  const town = new SyntheticWorld({ seed: SEED, start, days: DAYS, households: HOUSEHOLDS, logins: 0.8 });
  const random = new Random(SEED);
  const sightings = [...town.sightings()].sort((a, b) => a.time - b.time);
  const visits = sightings.map((sighting) => visitOf(sighting, random));
  const events = [
    ...visits.map(({ event }) => event),
    ...advertise(visits, random),
    ...familyTablet(start),
    ...kiosk(start),
  ];

  const deviceOf = new Map(sightings.map(({ device }) => [device.owner, device.id]));
  const runners = [...deviceOf].filter(([owner]) => likesRunning(owner));
  return {
    lines: [...events.map((event) => JSON.stringify(event)), ...brokenRecords(start)],
    seeds: runners.slice(0, SEEDS).map(([, id]) => id),
  };
}
