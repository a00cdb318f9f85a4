import type { Observation } from '../../identity/model.js';
import { PossibleRepeats } from '../../identity/repeats.js';
import type { GraphStore } from '../store/graph-store.js';

/** Stores the repeats among some observations, where the store can do that without a plan, and gives the rest. */
export async function storeRepeats(
  store: GraphStore,
  observations: readonly Observation[],
): Promise<readonly Observation[]> {
  const { backend, keyOf } = store;
  if (!backend.storeRepeats) return observations;
  const possible = new PossibleRepeats(observations, keyOf);
  const cutoffOf = (state: string): number => store.contextOf(state).cutoffs.deterministic ?? -Infinity;
  return possible.without(new Set(await backend.storeRepeats(possible.links, cutoffOf)));
}
