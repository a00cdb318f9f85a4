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

/** What a model gives: each key's share of the conversions, and how many conversions had a touch at all. */
export interface Credits {
  attributed: number;
  rows: { key: string | null; conversions: number; value: number; removalEffect?: number }[];
}

export const CONVERSIONS = `(
  SELECT rowid AS id, who, time, value FROM steps WHERE action = 'conversion' AND time >= $from
)`;
const TOUCHES = "(FROM steps WHERE action <> 'conversion')";
/** Only the Markov model learns from those who never converted. */
export const TOUCHES_OF_CONVERTERS = `(FROM ${TOUCHES} WHERE who IN (SELECT who FROM ${CONVERSIONS}))`;

/** The order of touches at one instant: impressions before clicks, then by key, with none first. */
export const TIE_ORDER = "(action = 'click', key IS NOT NULL, coalesce(key, ''))";

export function attributionParams(query: AttributionQuery): Params {
  return { ...scopeParams(query), lookback: query.lookback, halfLife: query.halfLife };
}

/** Makes `steps`: the conversions and the touches that the model may need, with whose they are. */
export async function gatherSteps(sql: Sql, query: AttributionQuery): Promise<void> {
  const touches = query.model === 'last_click' ? "'click'" : "'click', 'impression'";
  const wanted = `action IN ('conversion', ${touches})
    AND time >= $from::BIGINT - $lookback AND time < $to AND ${OF_PARTNER}`;
  await sql.run(
    `CREATE TEMP TABLE steps AS
     SELECT who, time, action, ${query.by === 'channel' ? 'channel' : 'campaign'} AS key, coalesce(value, 0) AS value
     FROM ${eventsBy(query.level, wanted)}`,
    attributionParams(query),
  );
}

/**
 * Makes `touches`, where each has its `place` among its person's, and `paths`: for each conversion that has touches
 * within its lookback, the places of the first and the last.
 */
export async function gatherPaths(sql: Sql, query: AttributionQuery): Promise<void> {
  const params = attributionParams(query);
  await sql.run(
    `CREATE TEMP TABLE touches AS
     SELECT who, time, key, row_number() OVER in_order AS place, lag(key) OVER in_order AS previous
     FROM ${query.model === 'markov' ? TOUCHES : TOUCHES_OF_CONVERTERS}
     WINDOW in_order AS (PARTITION BY who ORDER BY time, ${TIE_ORDER})`,
    params,
  );
  await sql.run(
    `CREATE TEMP TABLE paths AS
     SELECT id, c.who, value, min(place) AS first, max(place) AS last, max(t.time) AS newest
     FROM ${CONVERSIONS} AS c
     JOIN touches AS t ON c.who = t.who AND t.time BETWEEN c.time - $lookback AND c.time
     GROUP BY ALL`,
    params,
  );
}

/** Pairs each of some paths with its touches. */
export function alongPaths(paths: string): string {
  return `${paths} AS p JOIN touches AS t ON p.who = t.who AND place BETWEEN first AND last`;
}
