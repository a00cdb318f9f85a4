import type { Observation } from '../../../src/identity/model.js';
import { day, seen } from '../arbitraries.js';

const userAt = (place: number): string => `user@${place % 2 === 0 ? 'news' : 'shop'}:${place}`;

/** Users of two partners alternate along a chain of shared cookies, and each link is older than the one before. */
export function chainOf(cookies: number): Observation[] {
  return Array.from({ length: 2 * cookies }, (_, link) =>
    seen([userAt(Math.ceil(link / 2)), `cookie:${Math.floor(link / 2)}`], { time: day(0) - link }),
  );
}

/** On the chain's first cookie. It splits every person. */
export const NEW_LOGIN: Observation = seen(['user@shop:new', 'cookie:0'], { time: day(1) });
