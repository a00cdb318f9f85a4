import { UndirectedGraph } from 'graphology';
import { forEachConnectedComponent } from 'graphology-components';
import { type Headcount, sumHeadcounts, violationOf } from '../summary.js';
import type { Draft, Edge, Vertex } from './draft.js';
import type { Plan } from './plan.js';

/**
 * Min-label propagation over the people that new links join. A person with no refused link is a whole connected
 * component, so where such people add up within the limits, their merge is final. That takes only their
 * summaries, and the members of those whose label loses.
 *
 * Any other component is added to `unsettled`, as is one that holds a person already there.
 */
export function* mergeBySummary(draft: Draft, joins: readonly Edge[], unsettled: Set<string>): Plan {
  const people = new UndirectedGraph();
  for (const { a, b } of joins) people.mergeEdge(a.formerPerson, b.formerPerson);

  const merges: { winner: Vertex; sum: Headcount }[] = [];
  const winnerOf = new Map<string, string>();
  forEachConnectedComponent(people, (personIds) => {
    const labels = personIds.map((personId) => draft.label(personId));
    const sum = sumHeadcounts(labels.map(({ person }) => person!));
    if (
      labels.some(({ key, person }) => person!.contested || unsettled.has(key)) ||
      violationOf(sum, draft.book)
    ) {
      for (const personId of personIds) unsettled.add(personId);
      return;
    }
    const winner = labels.reduce((least, label) =>
      draft.book.compare(label.id, least.id) < 0 ? label : least,
    );
    merges.push({ winner, sum });
    for (const personId of personIds) if (personId !== winner.key) winnerOf.set(personId, winner.key);
  });

  for (const [personId, members] of yield* draft.loadMembers([...winnerOf.keys()])) {
    draft.label(personId).person = undefined;
    for (const member of members) draft.edit(member).personId = winnerOf.get(personId)!;
  }
  for (const { winner, sum } of merges)
    winner.person = { size: sum.size, counts: sum.counts, contested: false };
}
