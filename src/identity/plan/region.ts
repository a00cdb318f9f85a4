import { isCounted, isolationOf } from '../hubs.js';
import { earliestOf } from '../labels.js';
import { overallEvidence } from '../links.js';
import { LinkTable, identifierTable } from '../memory/tables.js';
import { joinLinks } from '../resolve.js';
import { type Group, headcountWith, joinSame } from '../same.js';
import { sameSummary } from '../summary.js';
import type { Draft } from './draft.js';
import type { Plan } from './plan.js';
import { type Edge, farVertex, type Vertex } from './vertex.js';

/** An identifier's ties to others. To the slow path, a `same` is a link that ranks above all others. */
interface Ties {
  edges: Edge[];
  same: Vertex[];
}

/** A person's members, starting with the label. */
export type Members = readonly Vertex[];

/** The people that the slow path has read whole, with their links, and how it has grouped their members so far. */
export class Region {
  /** The members that each had before this commit, by its former label. */
  readonly formerPeople = new Map<Vertex, Members>();
  private readonly ties = new Map<Vertex, Ties>();
  private readonly people = new Map<Vertex, Members>();
  /** For those that a correction names, their group of step 3. */
  private readonly groupOf = new Map<Vertex, Group<Vertex>>();

  constructor(private readonly draft: Draft) {}

  /** Its identifiers, not counting those that the commit removes. */
  get size(): number {
    return this.ties.size;
  }

  /** Undefined for an identifier that is outside the region, or removed. */
  personOf(vertex: Vertex): Members | undefined {
    return this.people.get(vertex);
  }

  everyone(): Set<Members> {
    return new Set(this.people.values());
  }

  /** The far ends of an identifier's `same` corrections, and of its links that count. */
  neighboursOf(vertex: Vertex): Vertex[] {
    const { edges, same } = this.ties.get(vertex)!;
    return edges.map((edge) => farVertex(edge, vertex)).concat(same);
  }

  hasSame(vertex: Vertex): boolean {
    return this.ties.get(vertex)!.same.length > 0;
  }

  /** Takes in the people with these former labels, and gives them as they were, less the members that are removed. */
  *add(labels: readonly Vertex[]): Plan<Members[]> {
    const added: Members[] = [];
    for (const [label, members] of yield* this.draft.loadMembers(labels)) {
      this.formerPeople.set(label, members);
      const remaining = members.filter(({ identifier }) => identifier);
      for (const member of remaining) this.people.set(member, remaining);
      if (remaining.length > 0) added.push(remaining);
    }
    yield* this.loadTies(added.flat());
    return added;
  }

  /** Runs the rule on some whole people, as if there were no others. */
  regroup(vertices: readonly Vertex[]): void {
    const { book } = this.draft;
    const placeOf = new Map(vertices.map((vertex, place) => [vertex, place]));
    const links = new LinkTable();
    vertices.forEach((vertex, place) => {
      for (const { a, b, link } of this.ties.get(vertex)!.edges) {
        const far = a === vertex ? placeOf.get(b) : undefined;
        if (far !== undefined) links.add(place, far, overallEvidence(link!));
      }
    });
    const named = new Map<string, Vertex>();
    for (const vertex of vertices) if (vertex.identifier!.corrections) named.set(vertex.id, vertex);
    const corrections = [...named.values()].flatMap(({ identifier }) => identifier!.corrections!);
    const corrected = joinSame(corrections, (id) => named.get(id), book);
    for (const group of corrected) for (const member of group.members) this.groupOf.set(member, group);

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

    const byLabel = vertices.map((vertex, place) => (labels[place] === place ? [vertex] : undefined));
    vertices.forEach((vertex, place) => {
      const members = byLabel[labels[place]!]!;
      if (labels[place] !== place) members.push(vertex);
      this.people.set(vertex, members);
    });
  }

  /** Writes one person into the draft, touching only what differs. */
  record(members: Members): void {
    const { draft } = this;
    const label = members[0]!;
    const isOutside = (far: Vertex): boolean => this.people.get(far) !== members;
    let contested = false;
    for (const member of members) {
      const { edges, same } = this.ties.get(member)!;
      const refused = edges.filter((edge) => isOutside(farVertex(edge, member))).length;
      contested ||= refused > 0 || same.some(isOutside);
      if (member.identifier!.personId !== label.key) draft.edit(member).personId = label.key;
      if (member.identifier!.refused !== refused) draft.edit(member).refused = refused;
      if (member !== label) member.person = undefined;
    }
    const { size, counts } = headcountWith(members, ({ id }) => id, this.groupOf, draft.book);
    const summary = { size, counts, contested };
    if (!sameSummary(label.person, summary)) label.person = summary;
  }

  private *loadTies(vertices: readonly Vertex[]): Plan {
    const { draft } = this;
    const { book } = draft;
    yield* draft.loadLinks(vertices.filter(({ identifier }) => !isolationOf(identifier!, book)));
    const sameIds = vertices.map(({ id, identifier }) =>
      (identifier!.corrections ?? []).flatMap(({ kind, ids }) =>
        kind === 'same' ? ids.filter((far) => far !== id) : [],
      ),
    );
    const same = (yield* draft.load(sameIds.flat())).values();
    vertices.forEach((vertex, place) => {
      const edges = vertex.edges.filter(({ link, a, b }) =>
        isCounted(link, a.identifier, b.identifier, book),
      );
      this.ties.set(vertex, { edges, same: sameIds[place]!.map(() => same.next().value!) });
    });
  }
}
