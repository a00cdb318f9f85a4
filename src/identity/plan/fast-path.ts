import { UndirectedGraph } from 'graphology';
import { forEachConnectedComponent } from 'graphology-components';
import { compareLabels } from '../labels.js';
import type { PersonSummary } from '../model.js';
import { sumHeadcounts, violationOf } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import type { Edge, Vertex } from './vertex.js';

/** Nodes are numbered, so none is `__proto__`. From a low number, V8 would give each a long array of neighbours. */
const FIRST_NODE = 1_000_000;

/** People that new links join, by their former labels, and the person that they make. */
export interface Merge {
  labels: Vertex[];
  winner: Vertex;
  summary: PersonSummary;
}

/**
 * Min-label propagation over the people that new links join. Where they add up within the limits, no link between them
 * can be refused. Their groups only grow sooner, so every link that was refused still is. That takes only their summaries.
 *
 * Any other component is added to `unsettled`, as is one that holds a person already there.
 */
export function findMerges(draft: Draft, joins: readonly Edge[], unsettled: Set<Vertex>): Merge[] {
  const people = new UndirectedGraph();
  for (const { a, b } of joins)
    people.mergeEdge(FIRST_NODE + a.formerLabel.index, FIRST_NODE + b.formerLabel.index);

  const merges: Merge[] = [];
  forEachConnectedComponent(people, (nodes) => {
    const labels = nodes.map((node) => draft.vertices[Number(node) - FIRST_NODE]!);
    const sum = sumHeadcounts(labels.map(({ person }) => person!));
    if (labels.some((label) => unsettled.has(label)) || violationOf(sum, draft.book)) {
      for (const label of labels) unsettled.add(label);
      return;
    }
    const winner = labels.reduce((least, label) =>
      compareLabels(label.identifier!, least.identifier!, draft.book) < 0 ? label : least,
    );
    const contested = labels.some(({ person }) => person!.contested);
    merges.push({ labels, winner, summary: { size: sum.size, counts: sum.counts, contested } });
  });
  return merges;
}

/** The people whose members these merges must read: those whose label loses, and is not all there is. */
export function losersToRead(merges: readonly Merge[]): Vertex[] {
  return merges.flatMap(({ labels, winner }) =>
    labels.filter((label) => label !== winner && label.person!.size > 1),
  );
}

export function* applyMerges(draft: Draft, merges: readonly Merge[]): Plan {
  const members = yield* draft.loadMembers(losersToRead(merges));
  for (const { labels, winner, summary } of merges) {
    for (const label of labels) {
      if (label === winner) continue;
      label.person = undefined;
      for (const member of members.get(label) ?? [label]) draft.edit(member).personId = winner.key;
    }
    winner.person = summary;
  }
}
