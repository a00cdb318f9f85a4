/**
 * People are right if each is connected and within the limits, and each link between two of them is refused when its
 * turn comes. The groups at that turn are made by the links inside those two people alone. So a refused link needs
 * another look only if the group at one of its ends may now be smaller at its turn.
 */
import type { Draft } from './draft.js';
import type { Merge } from './fast-path.js';
import type { Plan } from './plan.js';
import { type Members, Region } from './region.js';
import type { Vertex } from './vertex.js';

/** People are given by their former labels. */
export interface Reranking {
  reranked: ReadonlyMap<Vertex, Members>;
  split: Set<Vertex>;
  /** Those with the same members under another label. */
  relabelled: Set<Vertex>;
}

/**
 * Runs the rule on the unsettled people, and then on the two ends of each refused link that is in doubt, until none is.
 * `weakened` names those among them that lost a member or a link inside, had one lowered, or had a correction changed.
 * One of the `merges` that it meets is taken in whole, and is then no longer the caller's to apply.
 */
export function* rerank(
  draft: Draft,
  unsettled: ReadonlySet<Vertex>,
  weakened: ReadonlySet<Vertex>,
  merges: readonly Merge[],
): Plan<Reranking> {
  const region = new Region(draft);
  const mergingWith = new Map<Vertex, Vertex[]>();
  if (unsettled.size > 0)
    for (const { labels } of merges) for (const label of labels) mergingWith.set(label, labels);

  let people = new Set(yield* region.add([...unsettled]));
  let weak = new Set([...people].filter((members) => weakened.has(members[0]!.formerLabel)));
  for (let regrouped = 0; people.size > 0; weak = new Set()) {
    const ends = regroup(region, people, weak);
    const met = new Set<readonly Vertex[]>();
    for (const end of ends)
      if (!region.personOf(end)) met.add(mergingWith.get(end.formerLabel) ?? [end.formerLabel]);
    people = new Set(yield* region.add([...new Set([...met].flat())]));
    for (const end of ends) people.add(region.personOf(end)!);

    // Changes that follow each other along a chain would each cross all of it. Regrouping everyone settles them at
    // once, and at most doubles the work if it waits until the smaller steps have cost as much.
    for (const members of people) regrouped += members.length;
    if (regrouped > region.size) [people, regrouped] = [region.everyone(), 0];
  }

  for (const members of region.everyone()) region.record(members);
  return outcomeOf(region);
}

/** Regroups these people, and gives both ends of each link to another person that this leaves in doubt. */
function regroup(region: Region, people: ReadonlySet<Members>, weak: ReadonlySet<Members>): Set<Vertex> {
  const vertices = new Set([...people].flat());
  region.regroup([...vertices]);
  const ends = new Set<Vertex>();
  for (const members of people) {
    if (!weak.has(members) && onlyGrew(region, members)) continue;
    for (const member of members)
      for (const far of region.neighboursOf(member)) if (!vertices.has(far)) ends.add(member).add(far);
  }
  return ends;
}

/** Whether a person's groups are, at every turn, at least what they were. */
function onlyGrew(region: Region, members: Members): boolean {
  const now = region.personOf(members[0]!)!;
  if (members.some((member) => region.personOf(member) !== now)) return false;
  // A member that comes by a `same` can make two values count as one.
  return now.length === members.length || !members.some((member) => region.hasSame(member));
}

function outcomeOf(region: Region): Reranking {
  const reranking: Reranking = { reranked: region.formerPeople, split: new Set(), relabelled: new Set() };
  for (const [label, members] of region.formerPeople) {
    const remaining = members.filter(({ identifier }) => identifier);
    const parts = new Set(remaining.map((member) => region.personOf(member)));
    const isIntact = remaining.length === members.length && region.personOf(label)!.length === members.length;
    if (parts.size > 1) reranking.split.add(label);
    else if (isIntact && !label.person) reranking.relabelled.add(label);
  }
  return reranking;
}
