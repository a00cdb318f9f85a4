import type { Correction, Entry, IdentifierRecord, LinkEnds, LinkKind } from '../model.js';
import type { RuleBook } from '../rules.js';
import { headcountOf } from '../summary.js';
import { type Plan, type PlanContext, read } from './plan.js';
import { type Edge, Vertex } from './vertex.js';

/**
 * The part of the graph that a plan has read, with its edits. A vertex always comes with its person's label.
 * Text is looked up once, on the way in; from then on plans follow pointers.
 */
export class Draft {
  readonly book: RuleBook;
  readonly vertices: Vertex[] = [];
  readonly edges: Edge[] = [];
  /** By ID, the corrections that were made, and undefined for those that went. */
  readonly corrections = new Map<string, Correction | undefined>();
  private readonly byId = new Map<string, Vertex>();
  private readonly labels = new Map<string, Vertex>();
  private readonly members = new Map<Vertex, readonly Vertex[]>();

  constructor(readonly context: PlanContext) {
    this.book = context.book;
  }

  /** Gives the vertex of each identifier, in order, whether or not anything is stored for it. */
  *load(ids: readonly string[]): Plan<Vertex[]> {
    const start = this.vertices.length;
    const vertices = ids.map((id) => this.byId.get(id) ?? this.add(id, this.context.keyOf(id)));
    const added = this.vertices.slice(start);
    const keys = added.map(({ key }) => key);
    (yield* read('entries', keys)).forEach((entry, place) => entry && this.fill(added[place]!, entry));

    const members = added.filter(({ identifier, person }) => identifier && !person);
    const unlabelled = members.filter((member) => !this.findLabel(member));
    const personIds = new Set(unlabelled.map(({ identifier }) => identifier!.personId));
    for (const entry of yield* read('entries', [...personIds])) this.adopt(entry);
    if (!unlabelled.every((member) => this.findLabel(member))) {
      throw new Error('a stored person has no label; run `devicegraph rebuild` to repair it');
    }
    return vertices;
  }

  /** The members that each of these people had before this commit, by label. */
  *loadMembers(labels: readonly Vertex[]): Plan<Map<Vertex, readonly Vertex[]>> {
    const unread = new Map<Vertex, Vertex[]>();
    for (const label of labels)
      if ((label.stored?.person?.size ?? 1) > 1 && !this.members.has(label)) unread.set(label, [label]);
    const personIds = Array.from(unread.keys(), ({ key }) => key);
    for (const entry of yield* read('members', personIds)) {
      const vertex = this.adopt(entry);
      if (vertex && !vertex.stored?.person && this.findLabel(vertex))
        unread.get(vertex.formerLabel)?.push(vertex);
    }
    for (const [label, members] of unread) this.members.set(label, members);
    return new Map(labels.map((label) => [label, this.members.get(label) ?? [label]]));
  }

  /** The place of a link, whether or not there is one. Pass it to `loadEdges` before using it. */
  edge(one: Vertex, other: Vertex, kind: LinkKind): Edge {
    const a = one.id < other.id ? one : other;
    const b = a === one ? other : one;
    for (const edge of a.edges.length < b.edges.length ? a.edges : b.edges) {
      if (edge.a === a && edge.b === b && edge.kind === kind) return edge;
    }
    const isRead = a.linksRead === 'all' || b.linksRead === 'all';
    const edge: Edge = { a, b, keyA: a.key, keyB: b.key, kind, stored: undefined, link: undefined, isRead };
    this.edges.push(edge);
    a.edges.push(edge);
    b.edges.push(edge);
    return edge;
  }

  /** Loads the links between these pairs of identifiers, and gives their places in order. */
  *loadPairs(pairs: readonly LinkEnds[]): Plan<Edge[]> {
    const edges = yield* this.placesOf(pairs);
    yield* this.loadEdges(edges);
    return edges;
  }

  *loadEdges(edges: readonly Edge[]): Plan {
    const unread: Edge[] = [];
    for (const edge of edges) {
      if (!edge.isRead) unread.push(edge);
      edge.isRead = true;
    }
    const links = yield* read('linksBetween', unread);
    unread.forEach((edge, place) => (edge.stored = edge.link = links[place]));
  }

  /** Loads every link that could count, with its far end. A hub's crowd is left unread. */
  *loadLinks(vertices: readonly Vertex[]): Plan {
    const unread = vertices.filter(({ linksRead }) => linksRead === 'none');
    const shortlistOf = (vertex: Vertex): IdentifierRecord['shortlist'] =>
      vertex.stored?.identifier?.shortlist;
    yield* this.loadAllLinks(unread.filter((vertex) => !shortlistOf(vertex)));
    yield* this.loadPairs(
      unread.flatMap((near) => shortlistOf(near)?.map(({ id, kind }) => ({ a: near.id, b: id, kind })) ?? []),
    );
    for (const vertex of unread) if (shortlistOf(vertex)) vertex.linksRead = 'shortlist';
  }

  *loadAllLinks(vertices: readonly Vertex[]): Plan {
    const unread = vertices.filter(({ linksRead }) => linksRead !== 'all');
    const keys = unread.map(({ key }) => key);
    const links = yield* read('linksOf', keys);
    (yield* this.placesOf(links)).forEach((edge, place) => {
      if (!edge.stored) edge.stored = edge.link = links[place];
      edge.isRead = true;
    });
    for (const vertex of unread) vertex.linksRead = 'all';
  }

  /** The vertex's record, safe to modify. An identifier that is not there yet is made, as a person of one. */
  edit(vertex: Vertex): IdentifierRecord {
    const { identifier } = vertex;
    if (!identifier) {
      const { size, counts } = headcountOf([vertex.id], this.book);
      vertex.person = { size, counts, contested: false };
      return (vertex.identifier = {
        id: vertex.id,
        personId: vertex.key,
        sources: {},
        firstSeen: {},
        tallies: {},
        refused: 0,
      });
    }
    if (identifier !== vertex.stored?.identifier) return identifier;
    return (vertex.identifier = {
      ...identifier,
      sources: { ...identifier.sources },
      firstSeen: { ...identifier.firstSeen },
      tallies: { ...identifier.tallies },
    });
  }

  private *placesOf(pairs: readonly LinkEnds[]): Plan<Edge[]> {
    const ids: string[] = [];
    for (const { a, b } of pairs) ids.push(a, b);
    const ends = yield* this.load(ids);
    return pairs.map(({ kind }, place) => this.edge(ends[2 * place]!, ends[2 * place + 1]!, kind));
  }

  private findLabel(member: Vertex): boolean {
    const label = this.labels.get(member.stored!.identifier!.personId);
    if (label) member.formerLabel = label;
    return label !== undefined;
  }

  private adopt(entry: Entry | undefined): Vertex | undefined {
    if (!entry?.identifier) return undefined;
    const { id } = entry.identifier;
    return this.byId.get(id) ?? this.fill(this.add(id, entry.key), entry);
  }

  private add(id: string, key: string): Vertex {
    const vertex = new Vertex(id, key, this.vertices.length);
    this.vertices.push(vertex);
    this.byId.set(id, vertex);
    return vertex;
  }

  private fill(vertex: Vertex, entry: Entry): Vertex {
    vertex.startFrom(entry);
    if (entry.person) this.labels.set(vertex.key, vertex);
    return vertex;
  }
}
