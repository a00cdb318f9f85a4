/** Synthetic advertising, with two things planted for the reports to find. Every rate is made up. */
import type { NativeEvent } from '../../src/events/native-event.js';
import { MINUTE, SECOND } from '../../src/support/duration.js';
import type { Random } from '../../src/support/random.js';

/** A page view, with the person behind it, which no event tells. */
export interface Visit {
  resident: number;
  onPhone: boolean;
  event: NativeEvent & { time: number };
}

const CAMPAIGNS = [
  { campaign: 'trail-shoes', keyword: 'running', price: 110, weight: 5 },
  { campaign: 'city-breaks', keyword: 'travel', price: 340, weight: 4 },
  { campaign: 'espresso-week', keyword: 'coffee', price: 45, weight: 4 },
  { campaign: 'console-launch', keyword: 'gaming', price: 420, weight: 3 },
  { campaign: 'spring-bulbs', keyword: 'garden', price: 30, weight: 3 },
  { campaign: 'e-bike-trial', keyword: 'cycling', price: 900, weight: 2 },
];
const WEIGHTS = CAMPAIGNS.map(({ weight }) => weight);
const PHONE_CHANNELS = ['social', 'social', 'social', 'video', 'video', 'display'];
const DESK_CHANNELS = ['search', 'search', 'display', 'display', 'email', 'video'];

export const CHANNELS = [...new Set([...PHONE_CHANNELS, ...DESK_CHANNELS])];

function favouriteOf(resident: number): (typeof CAMPAIGNS)[number] {
  return CAMPAIGNS[resident % CAMPAIGNS.length]!;
}

export function likesRunning(resident: number): boolean {
  return favouriteOf(resident).keyword === 'running';
}

/**
 * Each person favours one keyword, which a lookalike model can learn. People click on a phone and buy on a larger
 * screen, so attribution by device misses much of what `social` does.
 */
export function* advertise(visits: readonly Visit[], random: Random): Generator<NativeEvent> {
  const tempted = new Set<number>();
  for (const { resident, onPhone, event } of visits) {
    const { ids, partner, time } = event;
    const favourite = favouriteOf(resident);
    if (tempted.has(resident) && random.chance(onPhone ? 0.01 : 0.2)) {
      tempted.delete(resident);
      const value = Math.round(favourite.price * random.between(0.7, 1.3));
      yield { ids, partner, time: time + MINUTE, action: 'conversion', value };
    }
    if (!random.chance(0.4)) continue;

    const shown = CAMPAIGNS[random.weighted(WEIGHTS)]!;
    const channel = random.pick(onPhone ? PHONE_CHANNELS : DESK_CHANNELS);
    const ad = { ids, partner, channel, campaign: shown.campaign, keyword: shown.keyword };
    yield { ...ad, time: time + SECOND, action: 'impression' };
    if (!random.chance(shown === favourite ? 0.6 : 0.06)) continue;
    yield { ...ad, time: time + random.int(40 * SECOND) + 2 * SECOND, action: 'click' };
    if (shown === favourite && random.chance(0.4)) tempted.add(resident);
  }
}
