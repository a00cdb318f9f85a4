/** Most live events are repeats, which each store takes far more cheaply than a plan. Both ways give the rest. */
import type { Observation } from '../../identity/model.js';
import type { PlanContext } from '../../identity/plan/plan.js';
import { PossibleRepeats } from '../../identity/repeats.js';
import type { Backend } from '../store/backend.js';
import type { GraphStore } from '../store/graph-store.js';

function cutoffOf({ cutoffs }: PlanContext): number {
  return cutoffs.deterministic ?? -Infinity;
}

/** On Neo4j: ahead of the plan, in transactions of their own. */
export async function storeRepeats(
  store: GraphStore,
  observations: readonly Observation[],
): Promise<readonly Observation[]> {
  const { backend, keyOf } = store;
  if (!backend.storeRepeats) return observations;
  const possible = new PossibleRepeats(observations, keyOf);
  const stored = await backend.storeRepeats(possible.links, (state) => cutoffOf(store.contextOf(state)));
  return possible.without(new Set(stored));
}

/** On the embedded store: as the plan starts, in its transaction. */
export function raiseRepeats(
  backend: Backend,
  observations: readonly Observation[],
  context: PlanContext,
): readonly Observation[] {
  if (!backend.raiseRepeats) return observations;
  const possible = new PossibleRepeats(observations, context.keyOf);
  return possible.without(backend.raiseRepeats(possible.links, cutoffOf(context)));
}
