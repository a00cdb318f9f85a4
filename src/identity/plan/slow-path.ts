import { isCounted } from '../hubs.js';
import { overallEvidence } from '../links.js';
import { LinkTable, identifierTable } from '../memory/tables.js';
import { joinLinks } from '../resolve.js';
import { headcountOf, sameSummary } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import { type Edge, farVertex, type Vertex } from './vertex.js';

/** Each identifier's new person, as a list of members that starts with the label. */
type Grouping = Map<Vertex, Vertex[]>;

/**
 * Runs the rule on the unsettled people, widening the set until the result is the whole graph's.
 *
 * A person is built from the links inside it alone. So if it keeps its members and those links keep their ranks,
 * it grows in the same steps as before, and the links that leave it are refused as before. Only a person that
 * changed can free or block a neighbour. `reworked` names those with an edit inside.
 * People are given by their former labels.
 */
export function* rerank(
  draft: Draft,
  unsettled: ReadonlySet<Vertex>,
  reworked: ReadonlySet<Vertex>,
): Plan<{ reranked: number; split: Set<Vertex> }> {
  const people = new Map<Vertex, Vertex[]>();
  const countingEdges = new Map<Vertex, Edge[]>();
  let grouping: Grouping = new Map();

  for (let frontier = unsettled; frontier.size > 0;) {
    const added = yield* draft.loadMembers([...frontier]);
    const remaining = [...added.values()].flat().filter(({ identifier }) => identifier);
    yield* draft.loadLinks(remaining);
    for (const [label, members] of added) people.set(label, members);
    for (const vertex of remaining) {
      const edges = vertex.edges.filter(({ link, a, b }) =>
        isCounted(link, a.identifier, b.identifier, draft.book),
      );
      countingEdges.set(vertex, edges);
    }
    grouping = group(draft, countingEdges);

    const neighbours = new Set<Vertex>();
    for (const [label, members] of people) {
      const now = grouping.get(members[0]!);
      const isIntact =
        now?.length === members.length && members.every((member) => grouping.get(member) === now);
      if (isIntact && !reworked.has(label)) continue;
      for (const member of members) {
        for (const edge of countingEdges.get(member) ?? []) {
          const { formerLabel } = farVertex(edge, member);
          if (!people.has(formerLabel)) neighbours.add(formerLabel);
        }
      }
    }
    frontier = neighbours;
  }

  for (const members of new Set(grouping.values())) record(draft, members, grouping, countingEdges);
  const split = new Set<Vertex>();
  for (const [label, members] of people) {
    const parts = new Set(members.map((member) => grouping.get(member)).filter(Boolean));
    if (parts.size > 1) split.add(label);
  }
  return { reranked: people.size, split };
}

function group(draft: Draft, countingEdges: ReadonlyMap<Vertex, Edge[]>): Grouping {
  const vertices = [...countingEdges.keys()];
  const placeOf = new Map(vertices.map((vertex, place) => [vertex, place]));
  const links = new LinkTable();
  vertices.forEach((vertex, place) => {
    for (const { a, b, link } of countingEdges.get(vertex)!) {
      const far = a === vertex ? placeOf.get(b) : undefined;
      if (far !== undefined) links.add(place, far, overallEvidence(link!));
    }
  });
  const rows = new Int32Array(links.count).map((_, row) => row);
  const labels = joinLinks(identifierTable(vertices.map(({ id }) => id)), links, rows, draft.book);

  const grouping: Grouping = new Map();
  vertices.forEach((vertex, place) => labels[place] === place && grouping.set(vertex, [vertex]));
  vertices.forEach((vertex, place) => {
    if (labels[place] === place) return;
    const members = grouping.get(vertices[labels[place]!]!)!;
    members.push(vertex);
    grouping.set(vertex, members);
  });
  return grouping;
}

/** Writes one person into the draft, touching only what differs. */
function record(
  draft: Draft,
  members: Vertex[],
  grouping: Grouping,
  countingEdges: ReadonlyMap<Vertex, Edge[]>,
): void {
  const label = members[0]!;
  let contested = false;
  for (const member of members) {
    const refused = countingEdges
      .get(member)!
      .filter((edge) => grouping.get(farVertex(edge, member)) !== members).length;
    contested ||= refused > 0;
    if (member.identifier!.personId !== label.key) draft.edit(member).personId = label.key;
    if (member.identifier!.refused !== refused) draft.edit(member).refused = refused;
    if (member !== label) member.person = undefined;
  }
  const { size, counts } = headcountOf(
    members.map(({ id }) => id),
    draft.book,
  );
  const summary = { size, counts, contested };
  if (!sameSummary(label.person, summary)) label.person = summary;
}
