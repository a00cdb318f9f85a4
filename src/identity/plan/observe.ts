import { foldEvidence, kindOf } from '../links.js';
import {
  type Cutoffs,
  type Evidence,
  type LinkKind,
  type Observation,
  type Source,
  sourceOf,
} from '../model.js';
import { isBlocked } from '../tombstones.js';
import { Draft } from './draft.js';
import type { Commit, Plan, PlanContext } from './plan.js';
import { settle } from './settle.js';
import type { Edge, Vertex } from './vertex.js';

export function isExpired(cutoffs: Cutoffs, kind: LinkKind, time: number): boolean {
  return time < (cutoffs[kind] ?? -Infinity);
}

/** Adds the evidence of a batch of events. Repeats fold into one edit per link. */
export function* observe(observations: readonly Observation[], context: PlanContext): Plan<Commit> {
  const { cutoffs } = context;
  const draft = new Draft(context);
  const ids: string[] = [];
  for (const { identifiers } of observations) ids.push(...identifiers);
  const vertices = yield* draft.load(ids);

  const added: { edge: Edge; source: Source; evidence: Evidence }[] = [];
  const sources = new Map<string | null, Source>();
  let start = 0;
  for (const { identifiers, links, time, partner } of observations) {
    const named = vertices.slice(start, (start += identifiers.length));
    // One text per source: a new one would be hashed again at every use as a key.
    let source = sources.get(partner);
    if (!source) sources.set(partner, (source = sourceOf(partner)));
    const linked: Vertex[] = [];
    for (const { a, b, confidence } of links) {
      const one = named[identifiers.indexOf(a)]!;
      const other = named[identifiers.indexOf(b)]!;
      const kind = kindOf(confidence);
      if (one === other || isExpired(cutoffs, kind, time)) continue;
      if (isBlocked(one.tombstones, partner, time) || isBlocked(other.tombstones, partner, time)) continue;
      added.push({
        edge: draft.edge(one, other, kind),
        source,
        evidence: { first: time, last: time, confidence },
      });
      linked.push(one, other);
    }
    for (const vertex of named) {
      if (linked.includes(vertex)) sight(draft, vertex, source, 0);
      else if (!isExpired(cutoffs, 'deterministic', time) && !isBlocked(vertex.tombstones, partner, time)) {
        sight(draft, vertex, source, time);
      }
    }
  }

  yield* draft.loadEdges(draft.edges);
  for (const { edge, source, evidence } of added) {
    const known = edge.link?.sources[source];
    const folded = foldEvidence(known, evidence);
    if (folded === known) continue;
    const sources = { ...edge.link?.sources };
    sources[source] = folded;
    edge.link = { a: edge.a.id, b: edge.b.id, kind: edge.kind, sources };
  }
  return yield* settle(draft);
}

function sight(draft: Draft, vertex: Vertex, source: Source, time: number): void {
  const known = vertex.identifier?.sources[source];
  if (known === undefined || known < time) draft.edit(vertex).sources[source] = time;
}
