import { isCounted, isolationOf } from '../hubs.js';
import { earliestOf } from '../labels.js';
import { overallEvidence } from '../links.js';
import { LinkTable, identifierTable } from '../memory/tables.js';
import { joinLinks } from '../resolve.js';
import { type Group, groupsByMember, headcountWith, joinSame } from '../same.js';
import { sameSummary } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import { type Edge, farVertex, type Vertex } from './vertex.js';

/** An identifier's ties to others. To the slow path, a `same` is a link that ranks above all others. */
interface Ties {
  edges: Edge[];
  same: Vertex[];
}

interface Grouping {
  /** Each identifier's new person, as a list of members that starts with the label. */
  personOf: Map<Vertex, Vertex[]>;
  /** For those that a correction names, their group of step 3. */
  groupOf: Map<Vertex, Group<Vertex>>;
}

/** People are given by their former labels. */
export interface Reranking {
  reranked: number;
  split: Set<Vertex>;
  /** Those with the same members under another label. */
  relabelled: Set<Vertex>;
}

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
): Plan<Reranking> {
  const people = new Map<Vertex, Vertex[]>();
  const ties = new Map<Vertex, Ties>();
  let grouping: Grouping = { personOf: new Map(), groupOf: new Map() };
  const isIntact = (members: readonly Vertex[]): boolean => {
    const now = grouping.personOf.get(members[0]!);
    return now?.length === members.length && members.every((member) => grouping.personOf.get(member) === now);
  };

  for (let frontier = unsettled; frontier.size > 0;) {
    const added = yield* draft.loadMembers([...frontier]);
    for (const [label, members] of added) people.set(label, members);
    const remaining = [...added.values()].flat().filter(({ identifier }) => identifier);
    yield* loadTies(draft, remaining, ties);
    grouping = group(draft, ties);

    const neighbours = new Set<Vertex>();
    const meet = ({ formerLabel }: Vertex): unknown => people.has(formerLabel) || neighbours.add(formerLabel);
    for (const [label, members] of people) {
      if (isIntact(members) && !reworked.has(label)) continue;
      for (const member of members) {
        for (const edge of ties.get(member)?.edges ?? []) meet(farVertex(edge, member));
        for (const far of ties.get(member)?.same ?? []) meet(far);
      }
    }
    frontier = neighbours;
  }

  for (const members of new Set(grouping.personOf.values())) record(draft, members, grouping, ties);
  const reranking: Reranking = { reranked: people.size, split: new Set(), relabelled: new Set() };
  for (const [label, members] of people) {
    const parts = new Set(members.map((member) => grouping.personOf.get(member)).filter(Boolean));
    if (parts.size > 1) reranking.split.add(label);
    else if (!label.person && isIntact(members)) reranking.relabelled.add(label);
  }
  return reranking;
}

function* loadTies(draft: Draft, vertices: readonly Vertex[], ties: Map<Vertex, Ties>): Plan {
  const { book } = draft;
  yield* draft.loadLinks(vertices.filter(({ identifier }) => !isolationOf(identifier!, book)));
  const sameIds = vertices.map(({ id, identifier }) =>
    (identifier!.corrections ?? []).flatMap(({ kind, ids }) =>
      kind === 'same' ? ids.filter((far) => far !== id) : [],
    ),
  );
  const same = (yield* draft.load(sameIds.flat())).values();
  vertices.forEach((vertex, place) => {
    const edges = vertex.edges.filter(({ link, a, b }) => isCounted(link, a.identifier, b.identifier, book));
    ties.set(vertex, { edges, same: sameIds[place]!.map(() => same.next().value!) });
  });
}

function group({ book }: Draft, ties: ReadonlyMap<Vertex, Ties>): Grouping {
  const vertices = [...ties.keys()];
  const placeOf = new Map(vertices.map((vertex, place) => [vertex, place]));
  const links = new LinkTable();
  vertices.forEach((vertex, place) => {
    for (const { a, b, link } of ties.get(vertex)!.edges) {
      const far = a === vertex ? placeOf.get(b) : undefined;
      if (far !== undefined) links.add(place, far, overallEvidence(link!));
    }
  });
  const named = new Map<string, Vertex>();
  for (const vertex of vertices) if (vertex.identifier!.corrections) named.set(vertex.id, vertex);
  const corrections = [...named.values()].flatMap(({ identifier }) => identifier!.corrections!);
  const corrected = joinSame(corrections, (id) => named.get(id), book);

  const ids = vertices.map(({ id }) => id);
  const earliest =
    book.rules.label === 'oldest'
      ? Float64Array.from(vertices, ({ identifier }) => earliestOf(identifier!))
      : undefined;
  const rows = new Int32Array(links.count).map((_, row) => row);
  const numbered = corrected.map(({ members, headcount }) => ({
    members: members.map((member) => placeOf.get(member)!),
    headcount,
  }));
  const labels = joinLinks(identifierTable(ids, earliest), links, rows, numbered, book);

  const personOf = new Map<Vertex, Vertex[]>();
  vertices.forEach((vertex, place) => labels[place] === place && personOf.set(vertex, [vertex]));
  vertices.forEach((vertex, place) => {
    if (labels[place] === place) return;
    const members = personOf.get(vertices[labels[place]!]!)!;
    members.push(vertex);
    personOf.set(vertex, members);
  });
  return { personOf, groupOf: groupsByMember(corrected) };
}

/** Writes one person into the draft, touching only what differs. */
function record(
  draft: Draft,
  members: Vertex[],
  { personOf, groupOf }: Grouping,
  ties: ReadonlyMap<Vertex, Ties>,
): void {
  const label = members[0]!;
  const isOutside = (far: Vertex): boolean => personOf.get(far) !== members;
  let contested = false;
  for (const member of members) {
    const { edges, same } = ties.get(member)!;
    const refused = edges.filter((edge) => isOutside(farVertex(edge, member))).length;
    contested ||= refused > 0 || same.some(isOutside);
    if (member.identifier!.personId !== label.key) draft.edit(member).personId = label.key;
    if (member.identifier!.refused !== refused) draft.edit(member).refused = refused;
    if (member !== label) member.person = undefined;
  }
  const { size, counts } = headcountWith(members, ({ id }) => id, groupOf, draft.book);
  const summary = { size, counts, contested };
  if (!sameSummary(label.person, summary)) label.person = summary;
}
