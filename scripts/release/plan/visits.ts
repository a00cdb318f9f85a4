import type { StoreKind, Visit } from '../question.js';
import { CHANGES_TOPIC, DEAD_LETTER_TOPIC, MAIN_TOPIC, PARTNER_TOPIC } from '../stored/topics.js';
import {
  exportPeople,
  EXPORTS,
  MIGRATE,
  MODELS,
  RE_INFER,
  READING,
  UPKEEP,
  WITH_NO_STORE,
} from './commands.js';
import { CLOCK, KEYS, SECRET } from './config.js';
import { MIXED } from './inputs.js';
import { type Ids, MIDDLE_CURSOR, otherRoutes, PAGES, whatIsStored } from './reading.js';
import { oddSpellings } from './spellings.js';
import {
  caughtUp,
  CONFIGURED,
  FAILS,
  graphOf,
  http,
  jobEnds,
  prints,
  refused,
  serve,
  startJob,
  type Step,
} from './step.js';
import { GOLFERS } from './town.js';
import { newEvent, newJob, removals, replays, VERIFIED } from './writing.js';

/** One store keeps a key of its own making, and the other only recognises the user's. */
export const ENV: Record<StoreKind, Record<string, string>> = {
  embedded: {},
  neo4j: { DEVICEGRAPH_SECRET: SECRET },
};

export type Plan = [Visit, Step[]];

const STOP: Step = { stop: 'SIGTERM' };
const METRICS: Step = { request: 'GET /metrics', outline: 'metrics' };
const FEED = [http('GET /changes?cursor=0&limit=100000'), http('GET /changes/snapshot', { sortBy: ['key'] })];
const VERIFY: Step = { command: 'verify', ...VERIFIED };

function visit(store: StoreKind, name: string, changes: Partial<Visit> = {}): Visit {
  return { name: `${store}-${name}`, store, kafka: false, clock: CLOCK.opening, env: ENV[store], ...changes };
}

/** An ID that the release gave out, and that a stronger identifier then replaces. */
function formerId(events: Step[]): Step[] {
  return [
    http('GET /person/cookie:desktop', { keep: { field: 'personId', as: 'former' } }),
    ...events,
    http('GET /people/{former}'),
    http(`GET /people/{former}?minConfidence=0.9&cursor=${MIDDLE_CURSOR}`),
  ];
}

function withNoConfig(store: StoreKind, ids: Ids, first: Step[]): Plan {
  const steps = [
    ...serve(''),
    ...first,
    ...whatIsStored(ids),
    ...FEED,
    http('GET /caller', {
      headers: { origin: 'https://other.example' },
      ...refused(403, 'cross_site_request'),
    }),
    ...newEvent([]),
    ...replays('', []),
    ...oddSpellings([]),
    http('DELETE /person/cookie:laptop'),
    http('GET /person/cookie:tablet', refused(404, 'not_found')),
    ...newJob([]),
    STOP,
    VERIFY,
    { command: 'verify', env: { DEVICEGRAPH_SECRET: 'another secret' }, ...FAILS },
  ];
  return [visit(store, 'no-config'), steps];
}

export function embeddedVisits(ids: Ids & { waiting: string }): Plan[] {
  const resumed = [jobEnds(ids.waiting), http(`GET /lookalike/results/${ids.waiting}`)];
  const configured = [
    MIGRATE,
    ...serve(`--host 127.0.0.1 ${CONFIGURED}`),
    ...resumed,
    ...PAGES,
    ...whatIsStored(ids),
    ...otherRoutes(ids),
    ...FEED,
    ...READING,
    ...EXPORTS,
    ...newJob([]),
    startJob('sized', { seeds: GOLFERS, size: '2' }, KEYS.news),
    jobEnds('{sized}', 'Finished', KEYS.news),
    ...MODELS,
    ...formerId(newEvent([])),
    ...replays(CONFIGURED, []),
    ...removals([]),
    ...oddSpellings([]),
    http('POST /events', { body: MIXED, headers: { 'content-type': 'application/x-ndjson' } }),
    http('GET /reports/events', { varies: ['since'] }),
    http('GET /reports/events?format=csv'),
    METRICS,
    STOP,
    { command: `verify ${CONFIGURED}`, ...VERIFIED },
    ...UPKEEP,
    VERIFY,
  ];
  const yearLater = [
    ...serve(CONFIGURED),
    http('GET /changes', { until: { status: 410 }, ...refused(410, 'cursor_expired') }),
    http(`GET /lookalike/status/${ids.finished}`, { until: { status: 404 }, ...refused(404, 'not_found') }),
    ...FEED.slice(1),
    ...replays(CONFIGURED, []),
    STOP,
  ];
  return [
    [visit('embedded', 'old-config'), configured],
    withNoConfig('embedded', ids, resumed),
    [visit('embedded', 'a-year-later', { clock: CLOCK.yearLater }), yearLater],
    [{ name: 'no-store', store: null, kafka: false, clock: CLOCK.opening, env: ENV.neo4j }, WITH_NO_STORE],
  ];
}

export function neo4jVisits(ids: Ids): Plan[] {
  const logged = [caughtUp('consumer', 'reports')];
  const configured: Step[] = [
    MIGRATE,
    { command: `dead-letters show --reason ambiguous_time ${CONFIGURED}` },
    { command: `dead-letters list ${CONFIGURED}`, prints: 'jsonl' },
    ...serve(`--role consumer,api,reports ${CONFIGURED}`),
    ...logged,
    ...whatIsStored(ids),
    ...otherRoutes(ids),
    ...READING,
    ...newJob(logged),
    { command: `dead-letters replay --dry-run --reason invalid_json ${CONFIGURED}`, ...prints({ kept: 1 }) },
    // The relay takes over the old lease, and publishes from the old cursor on: no less and no more.
    caughtUp('relay'),
    { newRecords: CHANGES_TOPIC, varies: ['version'], sortBy: ['key'] },
    { command: `dead-letters replay ${CONFIGURED}`, ...prints({ replayed: 1 }) },
    ...logged,
    graphOf('cookie:ambiguous-date'),
    { command: `dead-letters list --reason ambiguous_time ${CONFIGURED}`, ...prints('') },
    // Not to the main topic, where its offset would depend on the partition that the replayed letter took.
    { produce: PARTNER_TOPIC, values: ['not JSON'], timestamp: Date.parse(CLOCK.opening) },
    ...formerId(newEvent(logged)),
    { newRecords: DEAD_LETTER_TOPIC, varies: ['devicegraph-detail', 'devicegraph-topic-id'] },
    { newRecords: MAIN_TOPIC, sortBy: ['key', 'value'] },
    ...replays(CONFIGURED, logged),
    ...removals([caughtUp('consumer')]),
    ...oddSpellings([caughtUp('consumer')]),
    RE_INFER,
    METRICS,
    STOP,
    { command: `dead-letters ${CONFIGURED}` },
    { command: 'rebuild --config other-rules.json' },
    VERIFY,
    exportPeople(''),
  ];
  return [[visit('neo4j', 'old-config', { kafka: true }), configured], withNoConfig('neo4j', ids, [])];
}
