import type { Expected } from '../recomputation.js';
import type { Counters } from '../totals.js';
import { commitOf, type Revision } from './commit.js';
import { type Commit, type Plan, type PlanContext, read } from './plan.js';

/**
 * Overwrites entries with what a recomputation found. The totals are left alone, since they may be wrong or counted
 * under other rules: a rebuild ends by passing the `adjustment` that makes them right.
 */
export function* restate(
  expected: readonly Expected[],
  adjustment: Counters,
  context: PlanContext,
): Plan<Commit> {
  const keys = expected.map(({ identifier }) => context.keyOf(identifier.id));
  const entries = yield* read('entries', keys);
  const revisions = expected.map(({ identifier, person }, place): Revision => {
    const stored = entries[place];
    return {
      key: keys[place]!,
      stored,
      identifier,
      person,
      tombstones: stored?.tombstones,
      cause: 'rebuild',
    };
  });
  return { ...commitOf(revisions, [], context), counters: adjustment };
}
