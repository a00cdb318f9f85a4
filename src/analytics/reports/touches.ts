import type { Params, Sql } from '../activity/sql.js';
import { eventsBy, type Level, OF_PARTNER, type Scope, scopeParams } from './scope.js';

export const MODELS = [
  'last_click',
  'last_touch',
  'first_touch',
  'linear',
  'time_decay',
  'position',
  'markov',
] as const;
export type Model = (typeof MODELS)[number];

export const TOUCH_KEYS = ['channel', 'campaign'] as const;

/** `from` and `to` choose the conversions. Their touches may be earlier. Durations are in milliseconds. */
export interface AttributionQuery extends Scope {
  model: Model;
  by: (typeof TOUCH_KEYS)[number];
  level: Level;
  lookback: number;
  /** For `time_decay`. */
  halfLife: number;
}

export interface Sum {
  conversions: number;
  value: number;
}

/** What a model gives: all conversions, those that have a touch, and each key's share of those. */
export interface Credits {
  all: Sum;
  attributed: Sum;
  rows: (Sum & { key: string | null; removalEffect?: number })[];
}

/** These three read `steps`. */
export const CONVERSIONS =
  "(SELECT who, time, value FROM steps WHERE action = 'conversion' AND time >= $from)";
const TOUCHES = "(FROM steps WHERE action <> 'conversion')";
/** Leaves out the touches before a person's first path and after the last, since sorting is what takes the time. */
export const TOUCHES_OF_CONVERTERS = `(
  SELECT who, time, action, key FROM ${TOUCHES}
  JOIN (SELECT who, min(time) - $lookback AS opens, max(time) AS closes FROM ${CONVERSIONS} GROUP BY who) USING (who)
  WHERE time BETWEEN opens AND closes
)`;

/** At one instant, impressions come before clicks, and then keys in the order of their text. */
export const TOUCH_ORDER = "time, (action = 'click')::INTEGER, coalesce(key, '')";

export function attributionParams(query: AttributionQuery): Params {
  return { ...scopeParams(query), lookback: query.lookback, halfLife: query.halfLife };
}

/** The conversions and the touches that the model may need, with whose they are. */
export function selectSteps({ model, by, level }: AttributionQuery): string {
  const touches = model === 'last_click' ? "'click'" : "'click', 'impression'";
  // DuckDB applies this as it scans. With IN, it would first read the other columns of every row.
  const wanted = `list_contains(['conversion', ${touches}], action)
    AND time >= $from::BIGINT - $lookback AND time < $to AND ${OF_PARTNER}`;
  return `SELECT who, time, action, ${by === 'channel' ? 'channel' : 'campaign'} AS key, coalesce(value, 0) AS value
          FROM ${eventsBy(level, wanted)}`;
}

/**
 * Makes the tables `steps`; `touches`, where each has its `place` among its person's; and `paths`, which has for
 * each conversion with touches in its lookback the places of the first and the last.
 */
export async function gatherPaths(sql: Sql, query: AttributionQuery): Promise<Omit<Credits, 'rows'>> {
  const params = attributionParams(query);
  await sql.run(`CREATE TEMP TABLE steps AS ${selectSteps(query)}`, params);
  // Only the Markov model learns from those who never converted.
  await sql.run(
    `CREATE TEMP TABLE touches AS
     SELECT who, time, key, row_number() OVER in_order AS place, lag(key) OVER in_order AS previous
     FROM ${query.model === 'markov' ? TOUCHES : TOUCHES_OF_CONVERTERS}
     WINDOW in_order AS (PARTITION BY who ORDER BY ${TOUCH_ORDER})`,
    params,
  );
  await sql.run(
    `CREATE TEMP TABLE paths AS
     SELECT id, c.who, value, min(place) AS first, max(place) AS last, max(t.time) AS newest
     FROM (SELECT row_number() OVER () AS id, * FROM ${CONVERSIONS}) AS c
     JOIN touches AS t ON c.who = t.who AND t.time BETWEEN c.time - $lookback AND c.time
     GROUP BY ALL`,
    params,
  );
  const sumOf = (relation: string): Promise<Sum> =>
    sql.one(`SELECT count(*) AS conversions, coalesce(sum(value), 0) AS value FROM ${relation}`, params);
  return { all: await sumOf(CONVERSIONS), attributed: await sumOf('paths') };
}

/** Pairs each of some paths with its touches. */
export function alongPaths(paths: string): string {
  return `${paths} AS p JOIN touches AS t ON p.who = t.who AND place BETWEEN first AND last`;
}
