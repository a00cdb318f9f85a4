/** Small worlds with dense conflicts: few identifiers, tight limits and many tied times. */
import fc from 'fast-check';
import type { Observation } from '../../src/identity/model.js';
import { parseRules } from '../../src/identity/rules.js';
import { DAY } from '../../src/support/duration.js';

export const day = (number: number) => Date.UTC(2026, 0, 1) + number * DAY;

const numbered = (namespace: string, count: number) =>
  Array.from({ length: count }, (_, n) => `${namespace}:${n}`);
const IDENTIFIERS = [
  ...numbered('user', 4),
  ...numbered('user@news', 2),
  ...numbered('email', 3),
  ...numbered('cookie', 7),
  'constructor:__proto__',
  'other:tab\tand\nline',
];

const bound = (max: number) => fc.option(fc.integer({ min: 1, max }), { freq: 3 });

export const anyRules = fc
  .record({
    userLimit: fc.constantFrom(1, 1, 2, null),
    emailLimit: bound(2),
    maxLinks: fc.tuple(bound(4), bound(4), bound(3)),
    maxIdentifiers: fc.option(fc.integer({ min: 2, max: 8 }), { freq: 2 }),
    contested: fc.constantFrom('newest' as const, 'oldest' as const),
    maxProfiles: fc.option(fc.integer({ min: 1, max: 3 }), { freq: 2 }),
    maxTypes: fc.option(fc.integer({ min: 2, max: 4 }), { freq: 2 }),
    label: fc.constantFrom('smallest' as const, 'oldest' as const),
  })
  .map(({ userLimit, emailLimit, maxLinks, ...others }) =>
    parseRules({
      types: [
        { name: 'user', kind: 'profile', scope: 'partner', limit: userLimit, maxLinks: maxLinks[0] },
        { name: 'email', kind: 'profile', limit: emailLimit, maxLinks: maxLinks[1] },
        { name: 'cookie', kind: 'device', maxLinks: maxLinks[2] },
      ],
      unlistedMaxLinks: 2,
      ...others,
    }),
  );

export const anyIdentifier = fc.constantFrom(...IDENTIFIERS);
export const anyPartner = fc.constantFrom(null, null, 'news', 'shop');
export const anyTime = fc.integer({ min: 0, max: 9 }).map(day);

export const anyObservation = fc
  .record({
    identifiers: fc.oneof(
      { arbitrary: fc.uniqueArray(anyIdentifier, { minLength: 2, maxLength: 2 }), weight: 5 },
      fc.uniqueArray(anyIdentifier, { minLength: 1, maxLength: 3 }),
    ),
    confidence: fc.constantFrom(1, 1, 1, 1, 0.9, 0.8, 0.5),
    time: anyTime,
    partner: anyPartner,
    ordersMerge: fc.integer({ min: 0, max: 19 }).map((number) => number === 19),
  })
  .map(({ identifiers, ordersMerge, ...rest }): Observation => {
    const [a, b] = identifiers;
    return { ...seen(identifiers, rest), same: ordersMerge && b ? [a!, b] : undefined };
  });

export const anyCorrection = fc
  .tuple(
    fc.constantFrom(...(['same', 'same', 'apart', 'apart', 'block'] as const)),
    fc.uniqueArray(anyIdentifier, { minLength: 2, maxLength: 2 }),
  )
  .map(([kind, ids]) => ({ kind, ids: kind === 'block' ? ids.slice(1) : ids }));

/** An event that links every pair of these identifiers. */
export function seen(
  identifiers: string[],
  { time = day(0), confidence = 1, partner = null as string | null } = {},
): Observation {
  const links = identifiers.flatMap((a, place) =>
    identifiers.slice(place + 1).map((b) => ({ a, b, confidence })),
  );
  return { identifiers, links, time, partner };
}
