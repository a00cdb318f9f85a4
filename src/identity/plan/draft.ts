import type { Entry, IdentifierRecord, Link, LinkKind, PersonSummary, Tombstone } from '../model.js';
import type { RuleBook } from '../rules.js';
import { headcountOf } from '../summary.js';
import { type LinkKey, type Plan, type PlanContext, read } from './plan.js';

/** One key of the draft. Each part is the stored object itself until it is edited. */
export interface Vertex {
  readonly id: string;
  readonly key: string;
  readonly index: number;
  readonly stored: Entry | undefined;
  /** The personId before this commit; its own key if it is new. */
  readonly formerPerson: string;
  readonly edges: Edge[];
  identifier: IdentifierRecord | undefined;
  person: PersonSummary | undefined;
  tombstones: Tombstone[] | undefined;
  linksRead: 'none' | 'shortlist' | 'all';
}

export interface Edge extends LinkKey {
  readonly a: Vertex;
  readonly b: Vertex;
  stored: Link | undefined;
  link: Link | undefined;
  isRead: boolean;
}

export function farVertex(edge: Edge, near: Vertex): Vertex {
  return edge.a === near ? edge.b : edge.a;
}

/** The part of the graph that a plan has read, with its edits. A vertex always comes with its person's label. */
export class Draft {
  readonly book: RuleBook;
  readonly vertices: Vertex[] = [];
  readonly edges = new Map<number, Edge>();
  private readonly byId = new Map<string, Vertex>();
  private readonly byKey = new Map<string, Vertex>();

  constructor(readonly context: PlanContext) {
    this.book = context.book;
  }

  /** The vertex of an identifier that was loaded. */
  vertex(id: string): Vertex {
    const vertex = this.byId.get(id);
    if (!vertex) throw new Error('an identifier was used before it was loaded');
    return vertex;
  }

  /** The label's vertex, which holds the summary. */
  label(personId: string): Vertex {
    const vertex = this.byKey.get(personId);
    if (!vertex?.person)
      throw new Error('a stored person has no label; run `devicegraph rebuild` to repair it');
    return vertex;
  }

  *load(ids: Iterable<string>): Plan {
    const distinct = new Set<string>();
    for (const id of ids) if (!this.byId.has(id)) distinct.add(id);
    const missing = [...distinct];
    const keys = missing.map((id) => this.context.keyOf(id));
    const entries = yield* read('entries', keys);
    missing.forEach((id, place) => this.add(id, keys[place]!, entries[place]));

    const labels = new Set<string>();
    for (const entry of entries) {
      if (entry?.identifier && !this.byKey.has(entry.identifier.personId))
        labels.add(entry.identifier.personId);
    }
    for (const entry of yield* read('entries', [...labels])) this.adopt(entry);
  }

  /** The members that each of these people had before this commit. */
  *loadMembers(personIds: readonly string[]): Plan<Map<string, Vertex[]>> {
    const isAlone = (personId: string): boolean => this.label(personId).person?.size === 1;
    const members = new Map(personIds.map((id) => [id, isAlone(id) ? [this.label(id)] : []]));
    const larger = personIds.filter((id) => !isAlone(id));
    for (const entry of yield* read('members', larger)) {
      const vertex = this.adopt(entry);
      if (vertex) members.get(vertex.formerPerson)?.push(vertex);
    }
    return members;
  }

  /** The place of a link, whether or not there is one. Pass it to `loadEdges` before using it. */
  edge(one: Vertex, other: Vertex, kind: LinkKind): Edge {
    const a = one.id < other.id ? one : other;
    const b = a === one ? other : one;
    const place = (a.index * 2 ** 26 + b.index) * 2 + (kind === 'deterministic' ? 0 : 1);
    let edge = this.edges.get(place);
    if (!edge) {
      const isRead = a.linksRead === 'all' || b.linksRead === 'all';
      edge = { a, b, keyA: a.key, keyB: b.key, kind, stored: undefined, link: undefined, isRead };
      this.edges.set(place, edge);
      a.edges.push(edge);
      b.edges.push(edge);
    }
    return edge;
  }

  *loadEdges(edges: Iterable<Edge>): Plan {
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

    const listed = unread.flatMap((near) => (shortlistOf(near) ?? []).map((far) => ({ near, far })));
    yield* this.load(listed.map(({ far }) => far.id));
    yield* this.loadEdges(listed.map(({ near, far }) => this.edge(near, this.vertex(far.id), far.kind)));
    for (const vertex of unread) if (shortlistOf(vertex)) vertex.linksRead = 'shortlist';
  }

  *loadAllLinks(vertices: readonly Vertex[]): Plan {
    const unread = vertices.filter(({ linksRead }) => linksRead !== 'all');
    const keys = unread.map(({ key }) => key);
    const links = yield* read('linksOf', keys);
    yield* this.load(links.flatMap(({ a, b }) => [a, b]));
    for (const link of links) {
      const edge = this.edge(this.vertex(link.a), this.vertex(link.b), link.kind);
      if (!edge.stored) edge.stored = edge.link = link;
      edge.isRead = true;
    }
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
        tallies: {},
        refused: 0,
      });
    }
    if (identifier !== vertex.stored?.identifier) return identifier;
    return (vertex.identifier = {
      ...identifier,
      sources: { ...identifier.sources },
      tallies: { ...identifier.tallies },
    });
  }

  private adopt(entry: Entry | undefined): Vertex | undefined {
    return (
      entry?.identifier && (this.byKey.get(entry.key) ?? this.add(entry.identifier.id, entry.key, entry))
    );
  }

  private add(id: string, key: string, stored: Entry | undefined): Vertex {
    const vertex: Vertex = {
      id,
      key,
      index: this.vertices.length,
      stored,
      formerPerson: stored?.identifier?.personId ?? key,
      edges: [],
      identifier: stored?.identifier,
      person: stored?.person,
      tombstones: stored?.tombstones,
      linksRead: stored?.identifier ? 'none' : 'all',
    };
    this.vertices.push(vertex);
    this.byId.set(id, vertex);
    this.byKey.set(key, vertex);
    return vertex;
  }
}
