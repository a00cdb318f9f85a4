/** Values that a later cleaning might spell otherwise, or drop. A store must not be cut off from them. */
import type { Json } from '../question.js';
import { gives, http, type Step } from './step.js';

const UUID = '6D92078A-8246-4BA4-AE5B-76104861E7DC';

const ODD_VALUES: [type: string, value: string][] = [
  ['cookie', UUID],
  ['cookie', UUID.toLowerCase()],
  ['cookie', '%22encoded%22'],
  ['cookie', '"quoted"'],
  ['phone', 'ask at the desk'],
  ['phone', '+44'],
  ['email', 'not-specified'],
  ['idfa', 'advertising_id'],
];

/** Each value is first seen with a cookie of its own, and later with another. */
function eventsWith(cookie: string, time: string): Json[] {
  return [
    ...ODD_VALUES.map(([type, value], at) => ({
      ids:
        type === 'cookie'
          ? { cookie: [value, `${cookie}-${at}`] }
          : { [type]: value, cookie: `${cookie}-${at}` },
      time,
    })),
    { identityMap: { 4: [{ id: 'numbered' }], FPID: [{ id: `${cookie}-xdm` }] }, timestamp: time },
  ];
}

const IDENTIFIERS = [...ODD_VALUES.map(([type, value]) => `${type}:${value}`), '4:numbered'];

export const ODD_EVENTS = eventsWith('first', '2025-01-17T09:00:00Z');

export function oddSpellings(settle: Step[]): Step[] {
  const lookUp = (result: Json): Step =>
    http('POST /people/lookup', {
      body: { ids: IDENTIFIERS },
      ...gives({ results: IDENTIFIERS.map(() => result) }),
    });
  const added = eventsWith('second', '2025-01-18T09:00:00Z');
  return [
    lookUp({ size: 2 }),
    http('POST /events', { body: added }),
    ...settle,
    lookUp({ size: 3 }),
    ...IDENTIFIERS.map((id) => http(`DELETE /identifiers/${encodeURIComponent(id)}`, gives({ erased: 1 }))),
    http('POST /events', { body: added }),
    ...settle,
    lookUp(null),
  ];
}
