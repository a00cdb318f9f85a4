import { foldEvidence, kindOf } from '../links.js';
import {
  type Cutoffs,
  type Evidence,
  type LinkKind,
  type Observation,
  type Source,
  sourceOf,
} from '../model.js';
import { keepsOutReadingAgain, isKeptOut } from '../tombstones.js';
import { backdate } from './backdate.js';
import { obeyMergeOrder } from './correct.js';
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
  for (const { identifiers } of observations) for (const id of identifiers) ids.push(id);
  const vertices = yield* draft.load(ids);
  // One text per source: a new one would be hashed again at every use as a key.
  const sources = new Map<string | null, Source>();
  for (const { partner } of observations) if (!sources.has(partner)) sources.set(partner, sourceOf(partner));

  /** For each link of each observation, or null where its evidence is kept out. */
  const edges: (Edge | null)[] = [];
  /** For each vertex, the last observation that linked it. */
  const linkedIn = new Int32Array(draft.vertices.length).fill(-1);
  let start = 0;
  observations.forEach((observation, place) => {
    const { identifiers, links, time, partner, firstRead, same } = observation;
    const isErased =
      firstRead !== undefined &&
      identifiers.some((_, at) => keepsOutReadingAgain(vertices[start + at]!.tombstones, observation));
    const admits = (vertex: Vertex, kind: LinkKind): boolean =>
      !isErased && !isExpired(cutoffs, kind, time) && !isKeptOut(vertex.tombstones, partner, time);
    for (const { a, b, confidence } of links) {
      const one = vertices[start + identifiers.indexOf(a)]!;
      const other = vertices[start + identifiers.indexOf(b)]!;
      const kind = kindOf(confidence);
      const isAdmitted = one !== other && admits(one, kind) && admits(other, kind);
      edges.push(isAdmitted ? draft.edge(one, other, kind) : null);
      if (isAdmitted) linkedIn[one.index] = linkedIn[other.index] = place;
    }
    const source = sources.get(partner)!;
    const ordered = same?.map((id) => vertices[start + identifiers.indexOf(id)]!);
    for (const end = start + identifiers.length; start < end; start++) {
      const vertex = vertices[start]!;
      const isLinked = linkedIn[vertex.index] === place;
      if (!isLinked && !admits(vertex, 'deterministic')) continue;
      backdate(draft, vertex, source, time);
      sight(draft, vertex, source, isLinked ? 0 : time);
    }
    if (ordered?.every((end) => admits(end, 'deterministic'))) obeyMergeOrder(draft, ordered, time);
  });

  yield* draft.loadEdges(draft.edges);
  let next = 0;
  for (const { links, time, partner } of observations) {
    for (const { confidence } of links) {
      const edge = edges[next++];
      if (edge) addEvidence(edge, sources.get(partner)!, { first: time, last: time, confidence });
    }
  }
  return yield* settle(draft);
}

function addEvidence(edge: Edge, source: Source, evidence: Evidence): void {
  const known = edge.link?.sources[source];
  const folded = foldEvidence(known, evidence);
  if (folded === known) return;
  if (!edge.link || edge.link === edge.stored)
    edge.link = { a: edge.a.id, b: edge.b.id, kind: edge.kind, sources: { ...edge.stored?.sources } };
  edge.link.sources[source] = folded;
}

function sight(draft: Draft, vertex: Vertex, source: Source, time: number): void {
  const known = vertex.identifier?.sources[source];
  if (known === undefined || known < time) draft.edit(vertex).sources[source] = time;
}
