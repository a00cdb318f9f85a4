import type { Evidence, InferredLink } from '../model.js';
import { isKeptOut } from '../tombstones.js';
import { Draft } from './draft.js';
import { isExpired } from './observe.js';
import type { Commit, Plan, PlanContext } from './plan.js';
import { settle } from './settle.js';
import { withdraw } from './withdraw.js';

/** Inference states its whole belief about a pair, so its evidence is replaced, not folded. It makes no identifier. */
export function* setInferred(links: readonly InferredLink[], context: PlanContext): Plan<Commit> {
  const draft = new Draft(context);
  if (links.some(({ a, b, evidence }) => a === b || (evidence && !(evidence.confidence < 1)))) {
    throw new RangeError('an inferred link needs two ends and a confidence below 1');
  }
  const edges = yield* draft.loadPairs(links.map(({ a, b }) => ({ a, b, kind: 'probabilistic' })));

  for (const [place, edge] of edges.entries()) {
    const { evidence } = links[place]!;
    const { a, b, kind, link } = edge;
    const isAllowed =
      evidence &&
      !isExpired(context.cutoffs, kind, evidence.last) &&
      [a, b].every((end) => end.identifier && !isKeptOut(end.tombstones, null, evidence.last));
    if (!isAllowed) withdraw(draft, edge, (source) => source === 'inference');
    else if (!sameEvidence(link?.sources.inference, evidence)) {
      edge.link = { a: a.id, b: b.id, kind, sources: { ...link?.sources, inference: evidence } };
    }
  }
  return yield* settle(draft);
}

function sameEvidence(one: Evidence | undefined, other: Evidence): boolean {
  const text = ({ first, last, confidence, detail }: Evidence): string =>
    JSON.stringify([first, last, confidence, detail]);
  return one !== undefined && text(one) === text(other);
}
