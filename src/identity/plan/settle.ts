import type { ChangeCause } from '../model.js';
import { commitOf, type Revision } from './commit.js';
import type { Draft } from './draft.js';
import { applyMerges, findMerges, losersToRead } from './fast-path.js';
import type { Commit, Plan } from './plan.js';
import { retally } from './retally.js';
import { rerank } from './slow-path.js';
import { triage } from './triage.js';
import type { Vertex } from './vertex.js';

/**
 * Ends a plan: brings people in line with the draft's edited links, identifiers and corrections, and gives the commit.
 * A removal or a correction names its cause; otherwise each change has its own.
 */
export function* settle(draft: Draft, cause?: ChangeCause): Plan<Commit> {
  const { joins, unsettled, weakened, corrected } = triage(draft, yield* retally(draft));
  const found = findMerges(draft, joins, unsettled);
  // One read serves both paths.
  yield* draft.loadMembers([...unsettled, ...losersToRead(found)]);
  const { reranked, split, relabelled } = yield* rerank(draft, unsettled, weakened, found);
  const untouched = found.filter(({ winner }) => !reranked.has(winner));
  yield* applyMerges(draft, untouched);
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
    stats: { ...commit.stats, merges, splits: split.size, reranked: reranked.size },
  };
}
