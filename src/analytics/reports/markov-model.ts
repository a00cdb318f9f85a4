import { UserError } from '../../support/errors.js';
import type { Sql } from '../activity/sql.js';
import { emptyChain, removalEffects } from './markov-chain.js';
import {
  alongPaths,
  attributionParams,
  type AttributionQuery,
  CONVERSIONS,
  type Credits,
  gatherPaths,
} from './touches.js';

/** Solving takes the cube of this in multiplications. */
const MAX_KEYS = 2000;

/** Touches in the period that count for no conversion. A person's make one path up to each conversion, and one after. */
const LOST_PATHS = `
  SELECT t.who, min(place) AS first, max(place) AS last, false AS converted
  FROM (FROM touches WHERE time >= $from) AS t
  ASOF LEFT JOIN ${CONVERSIONS} AS c ON t.who = c.who AND t.time <= c.time
  WHERE c.time IS NULL OR t.time < c.time - $lookback
  GROUP BY t.who, c.time`;

const ALL_PATHS = `(SELECT who, first, last, true AS converted FROM paths UNION ALL ${LOST_PATHS})`;

interface StepCount {
  key: string | null;
  /** Means nothing where the step opens its path. */
  previous: string | null;
  opens: boolean;
  closes: boolean;
  converted: boolean;
  count: number;
}

/** Divides the attributed conversions, and their value, in proportion to first-order removal effects. */
export async function creditByRemoval(
  sql: Sql,
  query: AttributionQuery,
  signal?: AbortSignal,
): Promise<Credits> {
  const { all, attributed } = await gatherPaths(sql, query);
  const { keyCount } = await sql.one<{ keyCount: number }>(
    'SELECT count(DISTINCT key) AS keyCount FROM touches',
  );
  if (keyCount > MAX_KEYS) {
    throw new UserError(
      'too_many_keys',
      `The Markov model takes up to ${MAX_KEYS} values of ${query.by}, and there are ${keyCount}. Narrow the period.`,
    );
  }
  const steps = await sql.all<StepCount>(
    `SELECT key, previous, place = first AS opens, place = last AS closes, converted, count(*) AS count
     FROM ${alongPaths(ALL_PATHS)} GROUP BY ALL`,
    attributionParams(query),
  );

  const keys = [...new Set(steps.map(({ key }) => key))];
  const stateOf = new Map(keys.map((key, state) => [key, state]));
  const chain = emptyChain(keys.length);
  for (const { key, previous, opens, closes, converted, count } of steps) {
    const state = stateOf.get(key)!;
    const arrivals = opens ? chain.starts : chain.moves[stateOf.get(previous)!]!;
    arrivals[state]! += count;
    if (closes) (converted ? chain.conversions : chain.losses)[state]! += count;
  }

  const effects = await removalEffects(chain, signal);
  const allEffects = effects.reduce((sum, effect) => sum + effect, 0);
  const rows = effects.flatMap((removalEffect, state) => {
    const share = removalEffect / allEffects;
    const row = {
      key: keys[state] ?? null,
      conversions: share * attributed.conversions,
      value: share * attributed.value,
      removalEffect,
    };
    return removalEffect > 0 ? [row] : [];
  });
  return { all, attributed, rows };
}
