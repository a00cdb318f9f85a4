import { SECOND } from '../../support/duration.js';
import type { Sql } from '../activity/sql.js';
import { eventsOf, type Subject } from '../activity/subject.js';
import { eventsBy, IN_SCOPE, type Level, ratio, type Scope, scopeParams } from './scope.js';
import type { PersonSessions, Sessions } from './shapes.js';

export interface SessionsQuery extends Scope {
  /** A silence longer than this, in milliseconds, ends a session. */
  gap: number;
}

/** The upper ends of the length histogram's bars, in seconds. One more bar holds the rest. */
const LENGTH_BARS = [0, 10, 30, 60, 180, 600, 1800, 3600];
const MAX_LISTED_SESSIONS = 1000;

interface BarRow {
  bar: number;
  sessions: number;
  crossDevice: number;
  people: number;
  pageViews: number;
  milliseconds: number;
}

/** Numbers each one's sessions from 1. The sum's frame takes in tied events, so their order doesn't matter. */
function numbered(events: string, columns: string): string {
  return `(
    SELECT *, count(*) FILTER (opens) OVER (PARTITION BY who ORDER BY time) AS session FROM (
      SELECT
        who, time, ${columns}, action = 'page_view' AS page_view,
        coalesce(time - lag(time) OVER (PARTITION BY who ORDER BY time) > $gap, true) AS opens
      FROM ${events}
    )
  )`;
}

/** Everyone's sessions, summed up. */
export async function sessions(sql: Sql, query: SessionsQuery & { level: Level }): Promise<Sessions> {
  const barOf = LENGTH_BARS.map((seconds, bar) => `WHEN length <= ${seconds * SECOND} THEN ${bar}`).join(' ');
  const rows = await sql.all<BarRow>(
    `SELECT
       CASE ${barOf} ELSE ${LENGTH_BARS.length} END AS bar, count(*) AS sessions,
       count(*) FILTER (cross_device) AS crossDevice, count(*) FILTER (session = 1) AS people,
       sum(page_views) AS pageViews, sum(length) AS milliseconds
     FROM (
       SELECT
         session, max(time) - min(time) AS length, min(device_tag) <> max(device_tag) AS cross_device,
         count(*) FILTER (page_view) AS page_views
       FROM ${numbered(eventsBy(query.level, IN_SCOPE), 'device_tag')} GROUP BY who, session
     ) GROUP BY bar`,
    { ...scopeParams(query), gap: query.gap },
  );

  const total = (column: keyof BarRow): number => rows.reduce((sum, row) => sum + row[column], 0);
  return {
    sessions: total('sessions'),
    crossDeviceSessions: total('crossDevice'),
    people: total('people'),
    pageViews: total('pageViews'),
    averageSeconds: ratio(total('milliseconds') / SECOND, total('sessions')),
    averagePageViews: ratio(total('pageViews'), total('sessions')),
    lengths: [...LENGTH_BARS, null].map((upToSeconds, place) => ({
      upToSeconds,
      sessions: rows.find(({ bar }) => bar === place)?.sessions ?? 0,
    })),
  };
}

/** One person's sessions, newest first. */
export async function sessionsOf(sql: Sql, subject: Subject, query: SessionsQuery): Promise<PersonSessions> {
  const { relation, params } = eventsOf(subject);
  const rows = await sql.all<{
    first: number;
    last: number;
    events: number;
    pageViews: number;
    devices: string[];
  }>(
    `SELECT
       min(time) AS first, max(time) AS last, count(*) AS events, count(*) FILTER (page_view) AS pageViews,
       list_sort(list_distinct(list(device))) AS devices
     FROM ${numbered(`(SELECT *, true AS who FROM ${relation} WHERE ${IN_SCOPE})`, 'device')}
     GROUP BY session ORDER BY session DESC LIMIT ${MAX_LISTED_SESSIONS + 1}`,
    { ...params, ...scopeParams(query), gap: query.gap },
  );
  return {
    sessions: rows.slice(0, MAX_LISTED_SESSIONS).map(({ first, last, ...counts }) => ({
      start: new Date(first).toISOString(),
      end: new Date(last).toISOString(),
      seconds: (last - first) / SECOND,
      ...counts,
    })),
    truncated: rows.length > MAX_LISTED_SESSIONS,
  };
}
