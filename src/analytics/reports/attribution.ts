import { compareText } from '../../identity/identifier.js';
import type { Sql } from '../activity/sql.js';
import { creditByWeight, creditOneEnd } from './heuristic-models.js';
import { creditByRemoval } from './markov-model.js';
import { rounded } from './scope.js';
import type { Attribution } from './shapes.js';
import type { AttributionQuery, Credits } from './touches.js';

/** Which channels or campaigns the conversions are owed to, most first. */
export async function attribution(
  sql: Sql,
  query: AttributionQuery,
  signal?: AbortSignal,
): Promise<Attribution> {
  const credits = await credit(sql, query, signal);
  const rows = credits.rows.map(({ key, conversions, value, removalEffect }) => ({
    key,
    conversions: rounded(conversions),
    value: rounded(value),
    ...(removalEffect === undefined ? {} : { removalEffect: rounded(removalEffect) }),
  }));
  return {
    conversions: credits.all.conversions,
    value: rounded(credits.all.value),
    unattributed: credits.all.conversions - credits.attributed.conversions,
    rows: rows.sort((a, b) => b.conversions - a.conversions || compareText(a.key ?? '', b.key ?? '')),
  };
}

function credit(sql: Sql, query: AttributionQuery, signal?: AbortSignal): Promise<Credits> {
  switch (query.model) {
    case 'last_click':
    case 'last_touch':
      return creditOneEnd(sql, query, 'last');
    case 'first_touch':
      return creditOneEnd(sql, query, 'first');
    case 'markov':
      return creditByRemoval(sql, query, signal);
    default:
      return creditByWeight(sql, query, query.model);
  }
}
