/** Who lives in the synthetic world, what they own and where they go. The rates are guesses, not measurements. */
import type { Random } from '../../src/support/random.js';

export type DeviceRole = 'phone' | 'laptop' | 'tablet' | 'workstation' | 'tv';

export interface SyntheticDevice {
  /** An identifier, such as `cookie:d17`. */
  id: string;
  role: DeviceRole;
  /** The resident who uses it. A family's television has a number of its own, since it is nobody's. */
  owner: number;
  household: number;
  /** The first and last day on which it is seen. */
  days: [number, number];
  /** The share of its sessions that reach the log. */
  visibility: number;
  /** How often it uses the network of the place it is in, and not a carrier or a VPN. */
  local: number;
  /** It reports apps, whose names no browser shares. */
  apps: boolean;
  loggedIn: boolean;
}

export interface Resident {
  number: number;
  devices: SyntheticDevice[];
  /** Null for someone who stays at home. */
  office: number | null;
  cafe: number;
  /** A household that they sometimes visit. */
  friends: number;
  carrier: number;
  interests: number[];
  sessionsPerDay: number;
}

export interface Household {
  number: number;
  residents: Resident[];
  television: SyntheticDevice | null;
  interests: number[];
  /** Days between changes of its address. */
  lease: number;
  ipv6: boolean;
}

export interface PopulationOptions {
  households: number;
  days: number;
  /** The share of residents whose devices reach the log: 1 for a large publisher, little for a panel. */
  coverage: number;
  /** The share of residents who log in, each on most of their devices. */
  logins: number;
}

const CARRIERS = 3;
const HOUSEHOLD_SIZES = [0.3, 0.35, 0.17, 0.13, 0.05];
const OFFICE_SIZES = [2, 3, 5, 8, 20, 60];
const LEASE_DAYS = [1, 7, 20, 1000, 1000, 1000];
const OWNERSHIP = { phone: 0.95, laptop: 0.7, tablet: 0.15, workstation: 0.15 };
const TOPICS = 20_000;

/** A site or app. Few are popular and most are rare, by Zipf's law. */
export function drawTopic(random: Random): number {
  return Math.floor(TOPICS ** random.next());
}

export function populate(options: PopulationOptions, random: Random): Household[] {
  const counts = { residents: 0, devices: 0, offices: 0 };
  const vacancies: number[] = [];
  const topics = (count: number): number[] => Array.from({ length: count }, () => drawTopic(random));

  /** Colleagues come from households far apart in the list. */
  function takeDesk(): number {
    while (vacancies.length < 200) {
      vacancies.push(...Array<number>(random.pick(OFFICE_SIZES)).fill(counts.offices++));
    }
    return vacancies.splice(random.int(vacancies.length), 1)[0]!;
  }

  function makeDevice(role: DeviceRole, owner: number, household: number): SyntheticDevice {
    const apps = role === 'tv' || (role === 'phone' && random.chance(0.4));
    const type = role === 'tv' ? 'ctv' : apps ? 'device' : 'cookie';
    const start = random.int(options.days);
    const seldomLocal = random.chance(role === 'phone' ? 0.25 : 0.05);
    return {
      id: `${type}:d${counts.devices++}`,
      role,
      owner,
      household,
      days: random.chance(0.15) ? [start, start + random.int(4)] : [0, options.days],
      visibility: random.chance(0.2) ? random.between(0.02, 0.2) : random.between(0.5, 1),
      local: seldomLocal ? random.between(0, 0.1) : random.between(role === 'laptop' ? 0.4 : 0.7, 1),
      apps,
      loggedIn: false,
    };
  }

  /** A browser that clears its cookies is two devices, one after the other. */
  function withChurn(device: SyntheticDevice): SyntheticDevice[] {
    if (device.apps || device.days[1] < options.days || !random.chance(0.12)) return [device];
    const cleared = random.int(options.days);
    const [first, last] = device.days;
    if (cleared < first) return [device];
    return [
      { ...device, days: [first, cleared] },
      { ...device, id: `cookie:d${counts.devices++}`, days: [cleared + 1, last] },
    ];
  }

  function makeResident(household: number, carrier: number): Resident {
    const number = counts.residents++;
    const office = random.chance(0.6) ? takeDesk() : null;
    const roles = (Object.keys(OWNERSHIP) as DeviceRole[]).filter(
      (role) =>
        role !== 'tv' && random.chance(OWNERSHIP[role]) && (role !== 'workstation' || office !== null),
    );
    const devices = roles.flatMap((role) => withChurn(makeDevice(role, number, household)));
    const logsIn = random.chance(options.logins);
    for (const device of devices) device.loggedIn = random.chance(0.8) && logsIn;
    return {
      number,
      devices: random.chance(options.coverage) ? devices : [],
      office,
      cafe: random.int(Math.ceil(options.households / 20)),
      friends: random.int(options.households),
      carrier: random.chance(0.7) ? carrier : random.int(CARRIERS),
      interests: topics(25),
      sessionsPerDay: 5 * Math.exp(0.5 * random.normal()),
    };
  }

  return Array.from({ length: options.households }, (_, number): Household => {
    const size = random.weighted(HOUSEHOLD_SIZES) + 1;
    const carrier = random.int(CARRIERS);
    const residents = Array.from({ length: size }, () => makeResident(number, carrier));
    const viewer = size === 1 ? residents[0]!.number : counts.residents++;
    return {
      number,
      residents,
      television: random.chance(0.25 * options.coverage) ? makeDevice('tv', viewer, number) : null,
      interests: topics(10),
      lease: random.pick(LEASE_DAYS),
      ipv6: random.chance(0.2),
    };
  });
}
