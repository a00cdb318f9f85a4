import { isCounted } from '../hubs.js';
import { overallEvidence } from '../links.js';
import type { ChangeCause, Link } from '../model.js';
import type { RuleBook } from '../rules.js';
import { commitOf, type Revision } from './commit.js';
import type { Draft } from './draft.js';
import { mergeBySummary } from './fast-path.js';
import type { Commit, Plan } from './plan.js';
import { retally } from './retally.js';
import { rerank } from './slow-path.js';
import type { Edge, Vertex } from './vertex.js';

/**
 * Ends a plan: brings people in line with the draft's edited links and identifiers, and gives the commit.
 * A removal names its cause; otherwise each change is a creation, a merge or a split.
 */
export function* settle(draft: Draft, removal?: ChangeCause): Plan<Commit> {
  const { book } = draft;
  const joins: Edge[] = [];
  const unsettled = new Set<Vertex>();
  const reworked = new Set<Vertex>();

  for (const edge of yield* retally(draft)) {
    const { a, b, stored, link } = edge;
    const counted = isCounted(stored, a.stored?.identifier, b.stored?.identifier, book);
    const countsNow = isCounted(link, a.identifier, b.identifier, book);
    if (counted ? countsNow && sameRank(stored, link, book) : !countsNow) continue;

    const isInside = a.formerLabel === b.formerLabel;
    if (isInside) reworked.add(a.formerLabel);
    if (!counted && !isInside) joins.push(edge);
    // Rank matters only where something is refused, but a lost link can split anyone.
    else if (!countsNow || a.formerLabel.person!.contested) {
      unsettled.add(a.formerLabel).add(b.formerLabel);
    }
  }
  for (const vertex of draft.vertices) {
    if (vertex.stored?.identifier && !vertex.identifier) unsettled.add(vertex.formerLabel);
  }

  yield* mergeBySummary(draft, joins, unsettled);
  const { reranked, split } = yield* rerank(draft, unsettled, reworked);

  const revisions: Revision[] = [];
  for (const { key, stored, identifier, person, tombstones, formerLabel } of draft.vertices) {
    if (identifier === stored?.identifier && person === stored?.person && tombstones === stored?.tombstones)
      continue;
    const cause = removal ?? (!stored?.identifier ? 'created' : split.has(formerLabel) ? 'split' : 'merge');
    revisions.push({ key, stored, identifier, person: identifier && person, tombstones, cause });
  }
  const links: Commit['links'] = [];
  for (const { keyA, keyB, kind, stored, link } of draft.edges) {
    if (link !== stored) links.push({ keyA, keyB, kind, before: stored, after: link });
  }
  const commit = commitOf(revisions, links, draft.context);
  return { ...commit, stats: { ...commit.stats, splits: split.size, reranked } };
}

function sameRank(before: Link, after: Link, book: RuleBook): boolean {
  const [was, is] = [overallEvidence(before), overallEvidence(after)];
  const time = book.rules.contested === 'oldest' ? 'first' : 'last';
  return was.confidence === is.confidence && was[time] === is[time];
}
