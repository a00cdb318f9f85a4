import { isCounted } from '../hubs.js';
import { compareLabels, earliestOf } from '../labels.js';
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
 * Ends a plan: brings people in line with the draft's edited links, identifiers and corrections, and gives the commit.
 * A removal or a correction names its cause; otherwise each change has its own.
 */
export function* settle(draft: Draft, cause?: ChangeCause): Plan<Commit> {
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
  const corrected = new Set<Vertex>();
  for (const vertex of draft.vertices) {
    const { stored, identifier, formerLabel } = vertex;
    if (identifier === stored?.identifier) continue;
    if (identifier?.corrections !== stored?.identifier?.corrections) {
      for (const people of [corrected, reworked, unsettled]) people.add(formerLabel);
    } else if (!identifier || mayChangeLabel(vertex, book)) unsettled.add(formerLabel);
  }

  yield* mergeBySummary(draft, joins, unsettled);
  const { reranked, split, relabelled } = yield* rerank(draft, unsettled, reworked);
  const causeFor = (formerLabel: Vertex): ChangeCause => {
    if (corrected.has(formerLabel)) return 'correction';
    return split.has(formerLabel) ? 'split' : relabelled.has(formerLabel) ? 'relabel' : 'merge';
  };

  const revisions: Revision[] = [];
  for (const { key, stored, identifier, person, tombstones, formerLabel } of draft.vertices) {
    if (identifier === stored?.identifier && person === stored?.person && tombstones === stored?.tombstones)
      continue;
    const own = cause ?? (stored?.identifier ? causeFor(formerLabel) : 'created');
    revisions.push({ key, stored, identifier, person: identifier && person, tombstones, cause: own });
  }
  const links: Commit['links'] = [];
  for (const { keyA, keyB, kind, stored, link } of draft.edges) {
    if (link !== stored) links.push({ keyA, keyB, kind, before: stored, after: link });
  }
  const commit = commitOf(revisions, links, draft.context);
  const merges = commit.stats.merges - relabelled.size;
  return {
    ...commit,
    corrections: Array.from(draft.corrections, ([id, after]) => ({ id, after })),
    stats: { ...commit.stats, merges, splits: split.size, reranked },
  };
}

/** Under `label: oldest`, a late event can put a member before its label, and a partner's erasure can put the label behind. */
function mayChangeLabel(vertex: Vertex, book: RuleBook): boolean {
  const { stored, identifier, formerLabel } = vertex;
  if (book.rules.label !== 'oldest' || !stored?.identifier || !identifier) return false;
  if (vertex === formerLabel) return earliestOf(identifier) > earliestOf(stored.identifier);
  return formerLabel.identifier !== undefined && compareLabels(identifier, formerLabel.identifier, book) < 0;
}

function sameRank(before: Link, after: Link, book: RuleBook): boolean {
  const [was, is] = [overallEvidence(before), overallEvidence(after)];
  const time = book.rules.contested === 'oldest' ? 'first' : 'last';
  return was.confidence === is.confidence && was[time] === is[time];
}
