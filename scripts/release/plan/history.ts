/** What the release is made to do, so that it stores some of everything. */
import { MAIN_TOPIC, PARTNER_TOPIC } from '../stored/topics.js';
import { CLOCK, KEYS } from './config.js';
import { caughtUp, CONFIGURED, gives, http, jobEnds, prints, serve, startJob, type Step } from './step.js';
import { GOLFERS } from './town.js';

const timestamp = Date.parse(CLOCK.writing) - 1000;
const FIRST_CONFIG = '--config first-config.json --data data';

export const LOADING: Step[] = [
  // Straight into the store, which keeps the recorded topics short.
  {
    command: `ingest story.jsonl town.jsonl odd.jsonl untimed.csv ${CONFIGURED}`,
    env: { KAFKA_BROKERS: '' },
    ...prints({ rejected: 0 }),
  },
  { command: 'expire --config short-retention.json --as-of 2025-01-31' },
  { command: `infer ${CONFIGURED}`, ...prints({ training: { outcome: 'adopted' } }) },
  { command: `lookalike train ${CONFIGURED}`, ...prints({ live: true }) },
];

const REMOVALS_AND_JOBS: Step[] = [
  http('DELETE /person/cookie:erased', gives({ erased: 2 })),
  http('DELETE /identifiers/cookie:mistake', gives({ erased: 1 })),
  http('DELETE /identifiers/cookie:untimed-erased', gives({ erased: 1 })),
  http('DELETE /identifiers/cookie:never-seen', gives({ erased: 0 })),
  http('DELETE /identifiers/cookie:shared', { key: KEYS.shop, ...gives({ erased: 1 }) }),
  http('PUT /opt-outs/cookie:opted-out', gives({ erased: 1 })),
  http('PUT /opt-outs/cookie:not-for-shop', { key: KEYS.shop }),
  http('PUT /opt-outs/cookie:lifted', gives({ erased: 1 })),
  http('DELETE /opt-outs/cookie:lifted'),
  startJob('finished', { seeds: GOLFERS, size: '5' }),
  jobEnds('{finished}'),
  startJob('partners', { seeds: GOLFERS, percent: '5' }, KEYS.news),
  jobEnds('{partners}', 'Finished', KEYS.news),
  startJob('failed', { seeds: 'cookie:stranger\n' }),
  jobEnds('{failed}', 'Failed'),
];

const LAST_EVENT = { ids: { user: 'lee', cookie: 'last' }, time: '2025-01-30', action: 'impression' };

/** It ends with a kill, which leaves the activity log's write-ahead file and a job that has not run. */
export const SERVING_EMBEDDED: Step[] = [
  ...serve(CONFIGURED),
  ...REMOVALS_AND_JOBS,
  http('DELETE /person/cookie:last-erased', gives({ erased: 2 })),
  http('POST /events', { body: LAST_EVENT }),
  startJob('waiting', { seeds: GOLFERS, size: '3' }),
  { stop: 'SIGKILL' },
];

const RECORDS = [
  '{"ids": ',
  'base64://79',
  'file:huge.txt',
  '{"ids": {"user": "mia", "cookie": "ambiguous-date"}, "time": "03/01/2025", "action": "click"}',
  '{"ids": {"user": "ned", "cookie": "deep"}, "extra": [[[[[[[[[1]]]]]]]]], "action": "click"}',
];

/** It ends as an upgrade may find it: a lease still held, a change not yet published, and an event not yet stored. */
export const SERVING_KAFKA: Step[] = [
  ...serve(FIRST_CONFIG),
  { produce: MAIN_TOPIC, values: RECORDS, timestamp },
  { produce: PARTNER_TOPIC, values: ['{"ids": {"user": "x"}, "partner": "news"}'], timestamp },
  {
    produce: PARTNER_TOPIC,
    values: ['{"ids": {"user": "oli", "cookie": "topic"}, "action": "click"}'],
    timestamp,
  },
  caughtUp('consumer', 'reports', 'relay'),
  ...REMOVALS_AND_JOBS,
  { stop: 'SIGTERM' },
  { command: `dead-letters replay --reason too_deep ${CONFIGURED}`, ...prints({ replayed: 1 }) },
  ...serve(CONFIGURED),
  caughtUp('consumer', 'reports', 'relay'),
  // A clean stop saves the relay's cursor, which a kill might leave behind.
  { stop: 'SIGTERM' },
  ...serve(CONFIGURED),
  { metric: 'devicegraph_relay_active', until: 1 },
  { stop: 'SIGKILL' },
  ...serve(`--role api ${CONFIGURED}`),
  http('DELETE /person/cookie:last-erased', gives({ erased: 2 })),
  http('POST /events', { body: LAST_EVENT }),
  { stop: 'SIGTERM' },
];
