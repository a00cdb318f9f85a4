import type { Sql } from '../activity/sql.js';
import {
  alongPaths,
  attributionParams,
  type AttributionQuery,
  CONVERSIONS,
  type Credits,
  gatherPaths,
  selectSteps,
  type Sum,
  TOUCH_ORDER,
  TOUCHES_OF_CONVERTERS,
} from './touches.js';

/** Where a path's end would stand in the order of touches, and on which side of that the nearest touch is. */
const ENDS = {
  first: { edge: "(time - $lookback, -1, '')", side: '>=' },
  last: { edge: "(time, 2, '')", side: '<=' },
};

/** A touch's weight, before those of a path are scaled to add up to one. */
const WEIGHTS = {
  linear: '1',
  // Measured from the newest touch, so that a short half-life can't round all of a path to zero.
  time_decay: 'pow(0.5, (newest - time) / $halfLife)',
  position: 'CASE WHEN place IN (first, last) THEN 0.4 ELSE 0.2 / (last - first - 1) END',
};

/** Gives each conversion whole to the touch at one end of its path. */
export async function creditOneEnd(
  sql: Sql,
  query: AttributionQuery,
  end: keyof typeof ENDS,
): Promise<Credits> {
  const { edge, side } = ENDS[end];
  const groups = await sql.all<Sum & { key: string | null; touched: boolean | null }>(
    `WITH steps AS MATERIALIZED (${selectSteps(query)})
     SELECT key, t.time BETWEEN c.time - $lookback AND c.time AS touched, count(*) AS conversions, sum(value) AS value
     FROM (SELECT *, ${edge} AS edge FROM ${CONVERSIONS}) AS c
     ASOF LEFT JOIN (SELECT who, time, key, (${TOUCH_ORDER}) AS standing FROM ${TOUCHES_OF_CONVERTERS}) AS t
       ON t.who = c.who AND t.standing ${side} c.edge
     GROUP BY ALL`,
    attributionParams(query),
  );
  const rows = groups.filter(({ touched }) => touched);
  return { all: total(groups), attributed: total(rows), rows };
}

/** Divides each conversion among the touches of its path. */
export async function creditByWeight(
  sql: Sql,
  query: AttributionQuery,
  model: keyof typeof WEIGHTS,
): Promise<Credits> {
  const sums = await gatherPaths(sql, query);
  const rows = await sql.all<Credits['rows'][number]>(
    `SELECT key, sum(share) AS conversions, sum(share * value) AS value FROM (
       SELECT key, value, weight / sum(weight) OVER (PARTITION BY id) AS share FROM (
         SELECT id, value, key, sum((${WEIGHTS[model]})::DOUBLE) AS weight FROM ${alongPaths('paths')} GROUP BY ALL
       )
     ) GROUP BY key`,
    attributionParams(query),
  );
  return { ...sums, rows };
}

function total(sums: readonly Sum[]): Sum {
  return {
    conversions: sums.reduce((sum, { conversions }) => sum + conversions, 0),
    value: sums.reduce((sum, { value }) => sum + value, 0),
  };
}
