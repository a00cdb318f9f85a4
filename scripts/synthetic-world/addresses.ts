/** The synthetic world's addresses. They only ever stand in events: nothing connects to them. */
import type { Random } from '../../src/support/random.js';
import type { Household, PopulationOptions } from './population.js';

/** Each kind of place has a /8 of 240.0.0.0/4, which is reserved and so belongs to nobody. */
const BLOCKS = { home: 240, office: 241, cafe: 242, carrier: 243, vpn: 246 };

function ipv4(block: number, number: number): string {
  return `${block}.${(number >> 16) & 255}.${(number >> 8) & 255}.${number & 255}`;
}

export class Addresses {
  private readonly households: number;
  /** Shared pools grow with the part of the world that is seen, so that a panel has chance meetings too. */
  private readonly seen: number;

  constructor(
    { households, coverage }: PopulationOptions,
    private readonly random: Random,
  ) {
    this.households = households;
    this.seen = households * coverage;
  }

  /** When a lease ends, the address passes to another household. Over IPv6 only the prefix is steady. */
  home({ number, lease, ipv6 }: Household, day: number): string {
    const term = Math.floor((day + (number % Math.min(lease, 100))) / lease);
    const line = lease * this.households + ((number + 37 * term) % this.households);
    if (!ipv6) return ipv4(BLOCKS.home, line % 2 ** 24);
    const host = Array.from({ length: 4 }, () => this.random.int(0x10000).toString(16));
    return ['2001:db8', (line >> 16).toString(16), (line & 0xffff).toString(16), ...host].join(':');
  }

  office(number: number): string {
    return ipv4(BLOCKS.office, number);
  }

  cafe(number: number): string {
    return ipv4(BLOCKS.cafe, number);
  }

  /** One carrier has everybody behind one address, one has a few dozen phones on each, and one a phone or two. */
  carrier(number: number): string {
    const pool = [1, Math.ceil(this.seen / 30), Math.ceil(this.seen * 20)][number]!;
    return ipv4(BLOCKS.carrier + number, this.random.int(pool));
  }

  vpn(): string {
    return ipv4(BLOCKS.vpn, this.random.int(Math.ceil(this.seen * 20)));
  }
}
