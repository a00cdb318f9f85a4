/** Requests that change nothing. */
import { KEYS } from './config.js';
import { gives, graphOf, http, refused, type Step } from './step.js';

/** The IDs that the release gave out, by name. */
export type Ids = Record<'finished' | 'partners' | 'failed', string>;

const JANUARY = 'from=2025-01-19&to=2025-01-25';
export const MIDDLE_CURSOR = '8'.padEnd(32, '0');
const news = { key: KEYS.news };
const shop = { key: KEYS.shop };

function explains(a: string, b: string, ...path: object[]): Step {
  const expect = { status: 200, body: { path: path.map((link) => ({ ...link })) } };
  return http(`GET /explain?a=${a}&b=${b}`, { expect });
}

/** Shows that the store is whole. It needs no config. */
export function whatIsStored({ finished, failed }: Ids): Step[] {
  return [
    http('GET /person/cookie:laptop', gives({ size: 8 })),
    graphOf('member:M-1'),
    graphOf('ctv:kiosk'),
    graphOf('user@news:bob'),
    graphOf('cookie:shared'),
    explains('user@news:bob', 'cookie:tablet', { status: 'refused', reason: 'limit' }),
    explains('member:m-2', 'cookie:many-j', { status: 'refused', reason: 'maxIdentifiers' }),
    explains('user:guest1', 'ctv:kiosk', { status: 'set_aside', reason: 'maxLinks' }),
    explains('cookie:laptop', 'cookie:stranger', { status: 'set_aside', reason: 'minConfidence' }),
    explains('cookie:c119a', 'cookie:c119b', { status: 'accepted', evidence: [{ source: 'inference' }] }),
    http('GET /reports/people'),
    http('GET /reports/suspects?limit=3'),
    http('GET /reports/activity'),
    http('GET /reports/reach?groupBy=day'),
    http('GET /reports/sessions'),
    http('GET /reports/attribution?model=linear'),
    http('GET /person/laptop/frequency?campaign=spring&window=7d&cap=2&at=2025-01-21', gives({ count: 2 })),
    http('GET /lookalike/models'),
    http(`GET /lookalike/status/${finished}`),
    http(`GET /lookalike/results/${finished}`),
    http(`GET /lookalike/status/${failed}`),
  ];
}

export function otherRoutes({ finished, partners, failed }: Ids): Step[] {
  const ids = ['cookie:laptop', 'unknown', 'twin', 'email:ADA@example.com'];
  const models = ['last_click', 'last_touch', 'first_touch', 'position', 'markov'];
  const tables = ['people', 'suspects', 'reach', 'sessions', 'attribution'];
  return [
    http('GET /person/laptop?minConfidence=1', { key: KEYS.reader }),
    http(`GET /person/${encodeURIComponent('loyalty card:L,"7"/é')}`),
    http(`GET /person/member:m-2?cursor=${MIDDLE_CURSOR}`),
    http('POST /people/lookup', { body: { ids } }),
    http('POST /audiences/expand', { body: { ids } }),
    http(`GET /reports/reach?${JANUARY}&partner=news&campaign=spring&channel=display&groupBy=campaign`),
    http(`GET /reports/sessions?${JANUARY}&partner=news&gap=15m&level=device`),
    http(`GET /reports/attribution?${JANUARY}&partner=news&by=campaign&lookback=14d&level=device`),
    http('GET /reports/attribution?model=time_decay&halfLife=1d'),
    ...models.map((model) => http(`GET /reports/attribution?model=${model}`)),
    http(`GET /person/laptop/sessions?${JANUARY}&partner=news&gap=5m`),
    ...tables.map((report) => http(`GET /reports/${report}?format=csv`)),
    http('GET /person/laptop/frequency?window=30d&partner=news&format=csv'),
    http('GET /person/laptop/sessions?format=csv'),
    http('GET /reports/reach?groupBy=partner', { headers: { accept: 'text/csv' } }),
    http('GET /caller', { key: KEYS.reader }),

    http('GET /caller', news),
    http('GET /person/user:ada', news),
    http('GET /person/cookie:laptop', shop),
    http('GET /person/cookie:shared', news),
    http('POST /people/lookup', { ...shop, body: { ids } }),
    http('POST /audiences/expand', { ...shop, body: { ids } }),
    http('GET /reports/reach', shop),
    http('GET /lookalike/jobs?limit=5', news),
    http(`GET /lookalike/results/${partners}`, news),

    http('GET /person/cookie:shared', { ...shop, ...refused(404, 'not_found') }),
    http(`GET /lookalike/status/${finished}`, { ...shop, ...refused(404, 'not_found') }),
    http('GET /reports/people', { ...news, ...refused(403, 'forbidden') }),
    http('DELETE /person/laptop', { key: KEYS.reader, ...refused(403, 'forbidden') }),
    http('GET /caller', { key: 'unknown', ...refused(401, 'unauthorized') }),
    http('GET /person/twin', refused(409, 'ambiguous_identifier')),
    http(`GET /lookalike/results/${failed}`, { expect: { status: 409 } }),
    http('GET /reports/reach?campain=spring', refused(400, 'invalid_request')),
    http('POST /people/lookup', { body: '{', ...refused(400, 'invalid_json') }),
    http('POST /events', {
      body: '{}',
      headers: { 'content-encoding': 'gzip' },
      ...refused(400, 'invalid_body'),
    }),
    http('POST /lookalike/extend-audience', { body: {}, ...refused(415, 'unsupported_media_type') }),
    http('PUT /events', refused(405, 'method_not_allowed')),
    http('GET /no-such-route', refused(404, 'unknown_route')),
  ];
}

/** What is the same on every store. */
export const PAGES: Step[] = [
  { request: 'GET /healthz' },
  { request: 'GET /openapi.json', outline: 'openapi' },
  ...['/', '/console/main.js', '/console/main.css', '/console/icon.svg'].map((path): Step => ({
    request: `GET ${path}`,
    outline: 'status',
  })),
];
