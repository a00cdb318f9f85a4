import type { Entry, IdentifierRecord, Link, PersonSummary, Tombstone } from '../model.js';
import type { LinkKey } from './plan.js';

/** One key of a draft. Each part is the stored object itself until it is edited. */
export class Vertex {
  stored: Entry | undefined = undefined;
  identifier: IdentifierRecord | undefined = undefined;
  person: PersonSummary | undefined = undefined;
  tombstones: Tombstone[] | undefined = undefined;
  /** The label of its person before this commit, which stands for that person. Itself if it is new. */
  formerLabel: Vertex = this;
  readonly edges: Edge[] = [];
  linksRead: 'none' | 'shortlist' | 'all' = 'all';

  constructor(
    readonly id: string,
    readonly key: string,
    /** Its place in the draft. */
    readonly index: number,
  ) {}

  startFrom(stored: Entry): void {
    this.stored = stored;
    this.identifier = stored.identifier;
    this.person = stored.person;
    this.tombstones = stored.tombstones;
    if (stored.identifier) this.linksRead = 'none';
  }
}

/** The place of one link in a draft. `link` is `stored` itself until it is edited. */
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
