import type { IncomingMessage } from 'node:http';
import pLimit from 'p-limit';
import type { Sql } from '../../analytics/activity/sql.js';
import { attribution } from '../../analytics/reports/attribution.js';
import { frequency } from '../../analytics/reports/frequency.js';
import * as queries from '../../analytics/reports/queries.js';
import { reach } from '../../analytics/reports/reach.js';
import { sessions, sessionsOf } from '../../analytics/reports/sessions.js';
import * as shapes from '../../analytics/reports/shapes.js';
import { activityStatus } from '../../analytics/reports/status.js';
import { subjectOf } from '../../analytics/reports/subject.js';
import * as tables from '../../analytics/reports/tables.js';
import { type Context, perContext } from '../../runtime/context.js';
import { activityLogOf } from '../../runtime/features/activity.js';
import { peopleFor } from '../../runtime/features/people.js';
import { KEY_ROLES } from '../../runtime/settings/access.js';
import { formatDuration } from '../../support/duration.js';
import { UserError } from '../../support/errors.js';
import { Refusal } from '../problem.js';
import { type Caller, defineRoute, type Route } from '../route.js';
import { deviceParams } from './params.js';

/** Each report can use every core, so more at once would only share out the memory. */
const CONCURRENT_REPORTS = 2;
const reportLimitOf = perContext(() => pLimit(CONCURRENT_REPORTS));

const REPORT = { method: 'get', tag: 'Reports', servedBy: 'reports', allow: KEY_ROLES } as const;
const STOPPED = { report_stopped: 422 };

/** Holds a partner's key to its own activity. */
function scoped<Query extends { partner?: string }>(query: Query, { partner }: Caller): Query {
  if (partner === null) return query;
  if (query.partner !== undefined && query.partner !== partner) {
    throw new Refusal('forbidden', "A partner's key sees its own activity only.");
  }
  return { ...query, partner };
}

/** Runs a report on today's people, and stops it when its time is up or its caller has gone. */
async function runReport<Report>(
  { context, request }: { context: Context; request: IncomingMessage },
  report: (sql: Sql, signal: AbortSignal) => Promise<Report>,
): Promise<Report> {
  const { reportTimeout } = context.settings.activity;
  const controller = new AbortController();
  const { signal } = controller;
  const stop = (): void => {
    const advice = `activity.reportTimeout is ${formatDuration(reportTimeout)}. Narrow the period, or raise it.`;
    controller.abort(new UserError('report_stopped', `The report was stopped: ${advice}`));
  };
  const timer = setTimeout(stop, reportTimeout);
  request.socket.once('close', stop);
  try {
    const log = await activityLogOf(context);
    await log.catchUp();
    // Each report reads the log in one statement, so it sees one moment without a transaction.
    return await reportLimitOf(context)(() => log.withConnection((sql) => report(sql, signal), { signal }));
  } finally {
    clearTimeout(timer);
    request.socket.off('close', stop);
  }
}

const getReach = defineRoute({
  ...REPORT,
  path: '/reports/reach',
  name: 'getReach',
  summary: 'Impressions, and the devices and people that they reached',
  query: queries.reachQuery,
  response: shapes.reachShape,
  errors: STOPPED,
  csv: tables.reachCsv,
  handle(input) {
    const query = scoped(input.query, input.caller);
    return runReport(input, (sql) => reach(sql, query));
  },
});

const getSessions = defineRoute({
  ...REPORT,
  path: '/reports/sessions',
  name: 'getSessions',
  summary: 'Sessions across devices, with their length and page views',
  query: queries.sessionsQuery,
  response: shapes.sessionsShape,
  errors: STOPPED,
  csv: tables.sessionsCsv,
  handle(input) {
    const query = scoped(input.query, input.caller);
    return runReport(input, (sql) => sessions(sql, query));
  },
});

const getAttribution = defineRoute({
  ...REPORT,
  path: '/reports/attribution',
  name: 'getAttribution',
  summary: 'The channels or campaigns that conversions are owed to',
  query: queries.attributionQuery,
  response: shapes.attributionShape,
  errors: { ...STOPPED, too_many_keys: 422 },
  csv: tables.attributionCsv,
  handle(input) {
    const query = scoped(input.query, input.caller);
    return runReport(input, (sql, signal) => attribution(sql, query, signal));
  },
});

const getFrequency = defineRoute({
  ...REPORT,
  path: '/person/:deviceId/frequency',
  name: 'getFrequency',
  summary: "A frequency cap across a person's devices",
  description: 'An unknown identifier is a person of its own, so a new device is allowed.',
  params: deviceParams,
  query: queries.frequencyQuery,
  response: shapes.frequencyShape,
  errors: { ambiguous_identifier: 409 },
  csv: tables.frequencyCsv,
  async handle({ context, caller, params, query }) {
    const asked = { ...scoped(query, caller), at: query.at ?? Date.now() };
    const { lookup, view } = await peopleFor(context, caller.partner);
    return frequency(await activityLogOf(context), subjectOf(lookup, params.deviceId, view), asked);
  },
});

const getPersonSessions = defineRoute({
  ...REPORT,
  path: '/person/:deviceId/sessions',
  name: 'getPersonSessions',
  summary: "One person's newest 1,000 sessions",
  params: deviceParams,
  query: queries.personSessionsQuery,
  response: shapes.personSessionsShape,
  errors: { ...STOPPED, ambiguous_identifier: 409 },
  csv: tables.personSessionsCsv,
  async handle(input) {
    const query = scoped(input.query, input.caller);
    const { lookup, view } = await peopleFor(input.context, input.caller.partner);
    const subject = await subjectOf(lookup, input.params.deviceId, view);
    return runReport(input, (sql) => sessionsOf(sql, subject, query));
  },
});

const getActivityStatus = defineRoute({
  ...REPORT,
  path: '/reports/activity',
  name: 'getActivityStatus',
  summary: 'What the activity log holds, and any gaps in it',
  allow: ['admin', 'reader'],
  response: shapes.activityStatusShape,
  handle: async ({ context }) => activityStatus(await activityLogOf(context)),
});

export const reportRoutes: Route[] = [
  getReach,
  getSessions,
  getAttribution,
  getFrequency,
  getPersonSessions,
  getActivityStatus,
];
