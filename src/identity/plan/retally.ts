import { crowdedTallies, isCrowded, isIsolated, sharingOf, shortlistOf, tallyOf } from '../hubs.js';
import { addCount } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import { type Edge, farVertex, type Vertex } from './vertex.js';

/**
 * Brings tallies and shortlists up to date with the edited links. Gives every edge that may count differently now:
 * the edited ones, and those of an identifier that became or stopped being a hub, shared or blocked.
 */
export function* retally(draft: Draft): Plan<Edge[]> {
  const { book } = draft;
  const edited = draft.edges.filter(({ link, stored }) => link !== stored);
  const recounted = new Set<Vertex>();
  for (const edge of edited) {
    if (edge.link && edge.stored && edge.kind === 'deterministic') continue;
    if (moveBetweenTallies(draft, edge, edge.a)) recounted.add(edge.a);
    if (moveBetweenTallies(draft, edge, edge.b)) recounted.add(edge.b);
  }

  const filled: Vertex[] = [];
  const emptied: Vertex[] = [];
  const crowded: Vertex[] = [];
  for (const vertex of recounted) {
    const record = draft.edit(vertex);
    const before = vertex.stored?.identifier?.shortlist ? crowdedTallies(vertex.stored.identifier, book) : [];
    const after = crowdedTallies(record, book);
    if (before.some((tally) => !after.includes(tally))) emptied.push(vertex);
    else if (after.length > before.length) filled.push(vertex);
    if (after.length > 0) crowded.push(vertex);
    else if (record.shortlist) delete record.shortlist;
  }
  const turned = markShared(draft);
  yield* draft.loadAllLinks(emptied);
  yield* draft.loadLinks([...new Set([...filled, ...turned])]);
  for (const vertex of crowded) updateShortlist(draft, vertex);
  const flipped = [...emptied, ...filled, ...turned].flatMap(({ edges }) =>
    edges.filter(({ link, stored }) => link === stored),
  );
  return edited.concat([...new Set(flipped)]);
}

/** Gives the stored identifiers whose links all came to be set aside, or ceased to be. */
function markShared(draft: Draft): Vertex[] {
  const { book } = draft;
  return draft.vertices.filter(({ stored, identifier }) => {
    const before = stored?.identifier;
    if (!identifier || identifier === before) return false;
    if (sharingOf(identifier, book)) identifier.isShared = true;
    else if (identifier.isShared) delete identifier.isShared;
    return before !== undefined && isIsolated(before) !== isIsolated(identifier);
  });
}

/** Tells whether the end's crowded tallies may have changed. */
function moveBetweenTallies(draft: Draft, { stored, link }: Edge, end: Vertex): boolean {
  const from = stored && tallyOf(stored, end.id, draft.book);
  const to = link && tallyOf(link, end.id, draft.book);
  if (from === to || !end.identifier) return false;
  const record = draft.edit(end);
  if (from) addCount(record.tallies, from, -1);
  if (to) addCount(record.tallies, to, 1);
  return record.shortlist !== undefined || (to !== undefined && isCrowded(record, to, draft.book));
}

/** The links in the draft speak for themselves; the others stay as they were listed. */
function updateShortlist(draft: Draft, vertex: Vertex): void {
  const record = draft.edit(vertex);
  const listed = new Map((record.shortlist ?? []).map((far) => [far.kind + far.id, far]));
  for (const edge of vertex.edges) {
    const far = { id: farVertex(edge, vertex).id, kind: edge.kind };
    const isListed = edge.link && !isCrowded(record, tallyOf(edge.link, vertex.id, draft.book), draft.book);
    if (isListed) listed.set(far.kind + far.id, far);
    else listed.delete(far.kind + far.id);
  }
  record.shortlist = shortlistOf([...listed.values()]);
}
