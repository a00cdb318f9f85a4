/** Writes to a store that the release left. `settle` waits until what was sent is stored. */
import { KEYS } from './config.js';
import { gives, graphOf, http, jobEnds, prints, refused, startJob, type Step } from './step.js';

/** After every tombstone, and before the clock of a visit. */
const LATER = '2025-02-01T12:00:00Z';
const REMOVED = ['erased', 'mistake', 'untimed-erased', 'opted-out', 'lifted', 'expired', 'last-erased'];

export const VERIFIED = prints({ differences: 0 });

export function newEvent(settle: Step[]): Step[] {
  return [
    http('POST /events?format=native', {
      body: {
        ids: { member: 'M-3', cookie: 'desktop' },
        time: LATER,
        action: 'impression',
        campaign: 'spring',
      },
      headers: { 'idempotency-key': 'first' },
    }),
    ...settle,
    http('GET /person/cookie:desktop', gives({ size: 4 })),
  ];
}

/** Nothing that was removed comes back, and no activity counts twice. */
export function replays(flags: string, settle: Step[]): Step[] {
  return [
    { command: `ingest story.jsonl untimed.csv ${flags}`.trim() },
    http('POST /events', { body: { ids: { cookie: 'never-seen' }, time: '2025-01-20' } }),
    http('POST /events', { body: { ids: { cookie: 'opted-out' }, time: LATER } }),
    ...settle,
    http('POST /people/lookup', {
      body: { ids: [...REMOVED, 'never-seen'] },
      ...gives({ results: [...REMOVED.map(() => null), null] }),
    }),
    graphOf('cookie:shared'),
    http('GET /reports/sessions'),
  ];
}

export function removals(settle: Step[]): Step[] {
  const send = (cookie: string, key = KEYS.admin): Step[] => [
    http('POST /events', { key, body: { ids: { cookie }, time: '2025-02-02T01:00:00Z', action: 'click' } }),
    ...settle,
  ];
  return [
    ...send('not-for-shop', KEYS.shop),
    http('GET /person/cookie:not-for-shop', refused(404, 'not_found')),
    ...send('erased'),
    http('GET /person/cookie:erased'),
    http('DELETE /opt-outs/cookie:opted-out'),
    ...send('opted-out'),
    http('GET /person/cookie:opted-out'),
    // The hub falls under its bound, and the refused link is taken up.
    http('DELETE /person/user:guest4', gives({ erased: 1 })),
    http('GET /person/ctv:kiosk', gives({ size: 2 })),
    http('DELETE /identifiers/user:ada', { key: KEYS.news, ...gives({ erased: 1 }) }),
    http('GET /person/cookie:tablet', gives({ size: 5 })),
    http('PUT /opt-outs/idfa:AD-1', gives({ erased: 1 })),
    http('GET /reports/attribution?model=linear'),
    http('GET /reports/people'),
  ];
}

/** The seed's new activity has it scored afresh, so every score rests on the old model's weights. */
export function newJob(settle: Step[]): Step[] {
  const click = { ids: { cookie: 'c0a' }, time: '2025-01-09T12:00:00Z', action: 'click', keyword: 'chess' };
  return [
    http('POST /events', { body: click, headers: { 'idempotency-key': 'click' } }),
    ...settle,
    { ...startJob('new', { seeds: 'cookie:c0a' }), request: 'POST /lookalike/extend-audience?percent=40' },
    jobEnds('{new}'),
    http('GET /lookalike/results/{new}'),
  ];
}
