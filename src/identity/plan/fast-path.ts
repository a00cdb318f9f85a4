import { UndirectedGraph } from 'graphology';
import { forEachConnectedComponent } from 'graphology-components';
import { compareLabels } from '../labels.js';
import { type Headcount, sumHeadcounts, violationOf } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import type { Edge, Vertex } from './vertex.js';

/** Nodes are numbered, so none is `__proto__`. From a low number, V8 would give each a long array of neighbours. */
const FIRST_NODE = 1_000_000;

/**
 * Min-label propagation over the people that new links join. A person with no refused link is a whole connected
 * component, so where such people add up within the limits, their merge is final. That takes only their
 * summaries, and the members of those whose label loses.
 *
 * Any other component is added to `unsettled`, as is one that holds a person already there.
 */
export function* mergeBySummary(draft: Draft, joins: readonly Edge[], unsettled: Set<Vertex>): Plan {
  const people = new UndirectedGraph();
  for (const { a, b } of joins)
    people.mergeEdge(FIRST_NODE + a.formerLabel.index, FIRST_NODE + b.formerLabel.index);

  const merges: { winner: Vertex; sum: Headcount }[] = [];
  const losers: Vertex[] = [];
  const winners: Vertex[] = [];
  forEachConnectedComponent(people, (nodes) => {
    const labels = nodes.map((node) => draft.vertices[Number(node) - FIRST_NODE]!);
    const sum = sumHeadcounts(labels.map(({ person }) => person!));
    if (
      labels.some((label) => label.person!.contested || unsettled.has(label)) ||
      violationOf(sum, draft.book)
    ) {
      for (const label of labels) unsettled.add(label);
      return;
    }
    const winner = labels.reduce((least, label) =>
      compareLabels(label.identifier!, least.identifier!, draft.book) < 0 ? label : least,
    );
    merges.push({ winner, sum });
    for (const label of labels) {
      if (label === winner) continue;
      losers.push(label);
      winners.push(winner);
    }
  });

  const members = yield* draft.loadMembers(losers.filter(({ person }) => person!.size > 1));
  losers.forEach((label, place) => {
    label.person = undefined;
    for (const member of members.get(label) ?? [label]) draft.edit(member).personId = winners[place]!.key;
  });
  for (const { winner, sum } of merges)
    winner.person = { size: sum.size, counts: sum.counts, contested: false };
}
