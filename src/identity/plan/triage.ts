/** Sorts a draft's edits by what they can do to people. Most can do nothing: `slow-path.ts` says why. */
import { isCounted } from '../hubs.js';
import { compareLabels, earliestOf } from '../labels.js';
import { overallEvidence } from '../links.js';
import type { Link } from '../model.js';
import type { RuleBook } from '../rules.js';
import type { Draft } from './draft.js';
import type { Edge, Vertex } from './vertex.js';

/** People are given by their former labels. */
export interface Triage {
  /** The links between two people that have come to count. */
  joins: Edge[];
  /** Those that the rule must be run on. */
  unsettled: Set<Vertex>;
  /** The unsettled whose groups may grow later than they did, or count for less, and so free a refused link. */
  weakened: Set<Vertex>;
  corrected: Set<Vertex>;
}

/** `edges` are those that may count or rank differently now. */
export function triage({ book, vertices }: Draft, edges: readonly Edge[]): Triage {
  const joins: Edge[] = [];
  const unsettled = new Set<Vertex>();
  const weakened = new Set<Vertex>();
  const corrected = new Set<Vertex>();

  for (const edge of edges) {
    const { a, b, stored, link } = edge;
    const counted = isCounted(stored, a.stored?.identifier, b.stored?.identifier, book);
    const countsNow = isCounted(link, a.identifier, b.identifier, book);
    if (a.formerLabel === b.formerLabel) {
      if (!counted) continue;
      // Rank matters only where something is refused, but a lost link can split anyone.
      if (!countsNow || (a.formerLabel.person!.contested && riseOf(stored, link, book) < 0))
        weakened.add(a.formerLabel);
    } else if (!counted) {
      if (countsNow) joins.push(edge);
    } else if (!countsNow || riseOf(stored, link, book) > 0) unsettled.add(a.formerLabel).add(b.formerLabel);
  }
  for (const vertex of vertices) {
    const { stored, identifier, formerLabel } = vertex;
    if (identifier === stored?.identifier) continue;
    if (identifier?.corrections !== stored?.identifier?.corrections) corrected.add(formerLabel);
    else if (!identifier) weakened.add(formerLabel);
    else if (mayChangeLabel(vertex, book)) unsettled.add(formerLabel);
  }
  for (const label of corrected) weakened.add(label);
  for (const label of weakened) unsettled.add(label);
  return { joins, unsettled, weakened, corrected };
}

/** Under `label: oldest`, a late event can put a member before its label, and a partner's erasure can put the label behind. */
function mayChangeLabel(vertex: Vertex, book: RuleBook): boolean {
  const { stored, identifier, formerLabel } = vertex;
  if (book.rules.label !== 'oldest' || !stored?.identifier || !identifier) return false;
  if (vertex === formerLabel) return earliestOf(identifier) > earliestOf(stored.identifier);
  return formerLabel.identifier !== undefined && compareLabels(identifier, formerLabel.identifier, book) < 0;
}

/** Above 0 if a link's turn comes sooner than it did, and below 0 if later. */
function riseOf(before: Link, after: Link, book: RuleBook): number {
  const [was, is] = [overallEvidence(before), overallEvidence(after)];
  const byTime = book.rules.contested === 'oldest' ? was.first - is.first : is.last - was.last;
  return is.confidence - was.confidence || byTime;
}
