/** A synthetic world with known owners: families, offices, cafés, visits, carrier NAT and changing addresses. */
import { DAY, HOUR, MINUTE } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { Addresses } from './addresses.js';
import {
  type DeviceRole,
  drawTopic,
  type Household,
  populate,
  type PopulationOptions,
  type Resident,
  type SyntheticDevice,
} from './population.js';

export interface WorldOptions extends PopulationOptions {
  seed: number;
  /** Midnight UTC of the first day, in epoch milliseconds. */
  start: number;
  userAgents: boolean;
  keywords: boolean;
}

export interface SyntheticSighting {
  device: SyntheticDevice;
  time: number;
  ip: string;
  keyword?: string;
  userAgent?: string;
}

const DEFAULTS: WorldOptions = {
  seed: 1,
  start: Date.UTC(2025, 0, 6),
  households: 200,
  days: 28,
  coverage: 1,
  logins: 0,
  userAgents: true,
  keywords: true,
};

const USER_AGENTS: Record<DeviceRole, string> = {
  phone: 'Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148',
  tablet: 'Mozilla/5.0 (Linux; Android 14; SM-X710) AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36',
  laptop: 'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 Version/18.1 Safari/605.1.15',
  workstation: 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36',
  tv: 'Roku/DVP-14.0 (14.0.4.12221)',
};

/** Where somebody is: the address there (null on the move), and the devices within reach. */
interface Place {
  address: string | null;
  roles: readonly DeviceRole[];
}

export class SyntheticWorld {
  readonly options: WorldOptions;
  readonly households: readonly Household[];
  readonly devices: readonly SyntheticDevice[];

  constructor(options: Partial<WorldOptions> = {}) {
    this.options = { ...DEFAULTS, ...options };
    this.households = populate(this.options, new Random(this.options.seed));
    this.devices = this.households.flatMap(({ residents, television }) => [
      ...residents.flatMap(({ devices }) => devices),
      ...(television ? [television] : []),
    ]);
  }

  /** Day by day, and the same at every call. */
  *sightings(): Generator<SyntheticSighting> {
    for (let day = 0; day < this.options.days; day++) {
      const today = new Day(this, day);
      for (const household of this.households) yield* today.of(household);
    }
  }

  /** The sightings as events. A device that is logged in sends `user` with each. */
  *events(): Generator<Record<string, unknown>> {
    for (const { device, ...activity } of this.sightings()) {
      const [type, value] = device.id.split(':') as [string, string];
      const login = device.loggedIn ? { user: `u${device.owner}` } : {};
      yield { ids: { [type]: value, ...login }, action: 'page_view', ...activity };
    }
  }
}

class Day {
  private readonly random: Random;
  private readonly addresses: Addresses;

  constructor(
    private readonly world: SyntheticWorld,
    private readonly day: number,
  ) {
    this.random = new Random(world.options.seed * 10_000 + day + 1);
    this.addresses = new Addresses(world.options, this.random);
  }

  *of(household: Household): Generator<SyntheticSighting> {
    const { random } = this;
    const outing = random.chance(0.05) ? random.pick(household.residents).cafe : null;
    for (const resident of household.residents) {
      if (resident.devices.length === 0) continue;
      const placeAt = this.plan(resident, household, outing);
      const sessions = Math.round(resident.sessionsPerDay * random.between(0.3, 1.7));
      for (let session = 0; session < sessions; session++) {
        // Housemates are all busiest in the evening, so closeness in time alone can't tell them apart.
        const hour = random.chance(0.35) ? random.between(19, 23) : random.between(7, 23);
        const place = placeAt(hour);
        const atHand = resident.devices.filter(
          ({ role }) => place.roles.includes(role) && random.chance(0.8),
        );
        const used = random.sample(atHand, random.chance(0.2) ? 2 : 1);
        for (const device of used) yield* this.session(device, hour, place, resident, household);
      }
    }
    if (!household.television) return;
    const home = { address: this.addresses.home(household, this.day), roles: [] };
    const viewer = random.pick(household.residents);
    yield* this.session(household.television, random.between(18, 23), home, viewer, household);
  }

  private plan(resident: Resident, household: Household, outing: number | null): (hour: number) => Place {
    const { random, addresses, day } = this;
    const office = day % 7 < 5 && random.chance(0.85) ? resident.office : null;
    const carried: DeviceRole[] = resident.number % 3 === 0 ? ['phone', 'laptop'] : ['phone'];
    const visiting = random.chance(0.03) ? this.world.households[resident.friends]! : null;
    const inCafe = random.chance(0.1);
    return (hour) => {
      if (office !== null && hour >= 9 && hour < 17) {
        return { address: addresses.office(office), roles: [...carried, 'workstation'] };
      }
      if (inCafe && hour >= 15 && hour < 19)
        return { address: addresses.cafe(resident.cafe), roles: carried };
      if (outing !== null && hour >= 18) return { address: addresses.cafe(outing), roles: ['phone'] };
      if (visiting && hour >= 19) return { address: addresses.home(visiting, day), roles: ['phone'] };
      if (random.chance(0.2)) return { address: null, roles: ['phone'] };
      return { address: addresses.home(household, day), roles: ['phone', 'laptop', 'tablet'] };
    };
  }

  private *session(
    device: SyntheticDevice,
    hour: number,
    place: Place,
    resident: Resident,
    household: Household,
  ): Generator<SyntheticSighting> {
    const { random, addresses, day } = this;
    const { start, keywords, userAgents } = this.world.options;
    if (day < device.days[0] || day > device.days[1] || !random.chance(device.visibility)) return;
    const away = device.role === 'phone' ? addresses.carrier(resident.carrier) : addresses.vpn();
    const ip = (random.chance(device.local) ? place.address : null) ?? away;
    for (let pages = 1 + random.int(2); pages > 0; pages--) {
      const taste = [resident.interests, household.interests, null][random.weighted([0.4, 0.15, 0.45])];
      const topic = taste ? random.pick(taste) : drawTopic(random);
      yield {
        device,
        time: Math.round(start + day * DAY + hour * HOUR + random.between(0, 30 * MINUTE)),
        ip,
        keyword: keywords ? `${device.apps ? 'app' : 'site'}${topic}` : undefined,
        userAgent: userAgents ? USER_AGENTS[device.role] : undefined,
      };
    }
  }
}
