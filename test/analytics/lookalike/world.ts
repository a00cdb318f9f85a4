import { DAY } from '../../../src/support/duration.js';
import { Random } from '../../../src/support/random.js';

export const START = Date.UTC(2026, 0, 1);

export interface WorldOptions {
  people: number;
  keywords?: number;
  devices?: number;
  /** For each person. */
  impressions?: number;
  days?: number;
  seed?: number;
}

export interface WorldEvent {
  ids: Record<string, string>;
  time: number;
  action?: string;
  keyword?: string;
  partner?: string;
}

/**
 * Synthetic people with one planted interest each: person `p` favours the keyword `k<p mod keywords>`. All activity
 * is anonymous, on the cookies `c<p>-<device>`, and only `links` ties those to `user:u<p>`.
 */
export function plantedWorld(options: WorldOptions) {
  const { people, keywords = 6, devices = 3, impressions = 24, days = 12, seed = 1 } = options;
  const random = new Random(seed);
  const links: WorldEvent[] = [];
  const activity: WorldEvent[] = [];
  for (let person = 0; person < people; person++) {
    for (let device = 0; device < devices; device++) {
      links.push({ ids: { user: `u${person}`, cookie: `c${person}-${device}` }, time: START });
    }
    const interest = person % keywords;
    for (let shown = 0; shown < impressions; shown++) {
      const topic = random.chance(0.2) ? interest : random.int(keywords);
      const ids = { cookie: `c${person}-${random.int(devices)}` };
      const time = START + random.int(days * DAY - 1000);
      const keyword = `k${topic}`;
      activity.push({ ids, time, action: 'impression', keyword });
      if (random.chance(topic === interest ? 0.6 : 0.2))
        activity.push({ ids, time: time + 1000, action: 'click', keyword });
    }
  }
  return { links, activity };
}

/** The number in `user:u7` or `cookie:c7-1`. */
export function personNumber(identifier: string): number {
  return Number(/:[uc](\d+)/.exec(identifier)?.[1]);
}
