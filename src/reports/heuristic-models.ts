import type { Sql } from '../activity/sql.js';
import {
  alongPaths,
  attributionParams,
  type AttributionQuery,
  CONVERSIONS,
  type Credits,
  gatherPaths,
  TIE_ORDER,
  TOUCHES_OF_CONVERTERS,
} from './touches.js';

type Rows = Credits['rows'];

/** How to find a path's first or last touch without listing the path. */
const ENDS = {
  first: { pick: 'arg_min_null', nearest: 't.time >= c.earliest' },
  last: { pick: 'arg_max_null', nearest: 't.time <= c.time' },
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
  const { pick, nearest } = ENDS[end];
  const rows = await sql.all<Rows[number]>(
    `SELECT key, count(*) AS conversions, sum(value) AS value
     FROM (SELECT *, time - $lookback AS earliest FROM ${CONVERSIONS}) AS c
     ASOF JOIN (
       SELECT who, time, ${pick}(key, ${TIE_ORDER}) AS key FROM ${TOUCHES_OF_CONVERTERS} GROUP BY who, time
     ) AS t ON c.who = t.who AND ${nearest}
     WHERE t.time BETWEEN c.earliest AND c.time
     GROUP BY key`,
    attributionParams(query),
  );
  return { attributed: rows.reduce((sum, row) => sum + row.conversions, 0), rows };
}

/** Divides each conversion among the touches of its path. */
export async function creditByWeight(
  sql: Sql,
  query: AttributionQuery,
  model: keyof typeof WEIGHTS,
): Promise<Credits> {
  await gatherPaths(sql, query);
  const rows = await sql.all<Rows[number]>(
    `SELECT key, sum(share) AS conversions, sum(share * value) AS value FROM (
       SELECT key, value, weight / sum(weight) OVER (PARTITION BY id) AS share FROM (
         SELECT id, value, key, sum((${WEIGHTS[model]})::DOUBLE) AS weight FROM ${alongPaths('paths')} GROUP BY ALL
       )
     ) GROUP BY key`,
    attributionParams(query),
  );
  const { attributed } = await sql.one<{ attributed: number }>('SELECT count(*) AS attributed FROM paths');
  return { attributed, rows };
}
