import type { IdentifierRecord } from '../../identity/model.js';
import type { Store } from '../store/store.js';
import type { Step } from './step.js';
import { costOf, Walker } from './walk.js';

const LINK_BUDGET = 20_000;

interface Side {
  /** The step by which each identifier was reached; null for the side's own start. */
  arrivals: Map<string, Step | null>;
  frontier: IdentifierRecord[];
}

/**
 * A short chain of accepted links between two members of a person, or null if the budget runs out first.
 * A certain chain is the better answer even where a guess makes a shorter one.
 */
export async function joiningPath(
  store: Store,
  from: IdentifierRecord,
  to: IdentifierRecord,
): Promise<Step[] | null> {
  if (from.id === to.id) return [];
  const certain = await search(store, from, to, ({ link }) => link.kind !== 'probabilistic');
  return certain ?? search(store, from, to, () => true);
}

/** Searches from both ends, always the cheaper one, so it meets at a very busy identifier without opening it. */
async function search(
  store: Store,
  from: IdentifierRecord,
  to: IdentifierRecord,
  allows: (step: Step) => boolean,
): Promise<Step[] | null> {
  const walker = new Walker(store, LINK_BUDGET);
  const forward: Side = { arrivals: new Map([[from.id, null]]), frontier: [from] };
  const backward: Side = { arrivals: new Map([[to.id, null]]), frontier: [to] };

  while (forward.frontier.length > 0 && backward.frontier.length > 0) {
    const [side, other] =
      costAt(forward, store) <= costAt(backward, store) ? [forward, backward] : [backward, forward];
    for (const step of await walker.stepsFrom(side.frontier.splice(0))) {
      const { id } = step.to;
      if (side.arrivals.has(id) || !walker.isAccepted(step) || !allows(step)) continue;
      side.arrivals.set(id, step);
      if (other.arrivals.has(id)) return [...traceBack(forward, id).reverse(), ...traceBack(backward, id)];
      side.frontier.push(step.to);
    }
  }
  return null;
}

function costAt({ frontier }: Side, { book }: Store): number {
  return frontier.reduce((sum, record) => sum + costOf(record, book), 0);
}

function traceBack({ arrivals }: Side, id: string): Step[] {
  const steps: Step[] = [];
  for (let step = arrivals.get(id); step; step = arrivals.get(step.from.id)) steps.push(step);
  return steps;
}
