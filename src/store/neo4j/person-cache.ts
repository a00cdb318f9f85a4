import type { Entry, Link } from '../../identity/model.js';
import type { Commit, LinkKey } from '../../identity/plan/plan.js';
import type { Located } from './queries.js';

export interface CachedNode {
  ref: string;
  entry: Entry;
  /** Some or all of its links, by `slot`. */
  links: Map<string, Located<Link>>;
  hasAllLinks: boolean;
}

interface CachedPerson {
  /** Of the label's node. Every transaction that touches the person raises it. */
  revision: number;
  /** Some or all of the members. */
  keys: Set<string>;
}

/** Nodes and link ends, at roughly half a kilobyte each. */
const CAPACITY = 700_000;

export function slot(farKey: string, kind: LinkKey['kind']): string {
  return kind === 'deterministic' ? farKey : `${farKey}p`;
}

/** The lock that guards an entry: its person's, or its own if it is a tombstone. */
export function guardOf(entry: Entry): string {
  return entry.identifier?.personId ?? entry.key;
}

/**
 * What this process last read or wrote, by person. It is trusted only for a person that is locked and found at the
 * remembered revision, so it is never stale and no one has to invalidate it. That also makes it safe to keep
 * `elementId`s, which Neo4j reuses.
 */
export class PersonCache {
  private readonly nodes = new Map<string, CachedNode>();
  /** Least recently used first. */
  private readonly people = new Map<string, CachedPerson>();
  private linkEnds = 0;

  node(key: string): CachedNode | undefined {
    return this.nodes.get(key);
  }

  revisionOf(personId: string): number | undefined {
    return this.people.get(personId)?.revision;
  }

  /** The members, if all of them are here. */
  members(personId: string): Entry[] | undefined {
    const keys = this.people.get(personId)?.keys;
    if (!keys || keys.size !== this.nodes.get(personId)?.entry.person?.size) return undefined;
    return [...keys].map((key) => this.nodes.get(key)!.entry);
  }

  /** Adds an entry whose guard is locked. Its revision is unknown until `confirm`. */
  add({ ref, value: entry }: Located<Entry>, hasAllLinks = false): void {
    const known = this.nodes.get(entry.key);
    if (known && guardOf(known.entry) === guardOf(entry)) return;
    if (known) this.forget(guardOf(known.entry));
    this.nodes.set(entry.key, { ref, entry, links: new Map(), hasAllLinks });
    this.join(entry);
  }

  setLink(key: string, place: string, link: Located<Link> | undefined): void {
    const links = this.nodes.get(key)?.links;
    if (!links) return;
    this.linkEnds -= links.size;
    if (link) links.set(place, link);
    else links.delete(place);
    this.linkEnds += links.size;
  }

  /** Takes in what was committed. `refs` holds the `elementId` of every written node and link. */
  apply(
    { entries, links }: Commit,
    refs: { nodes: Map<string, string>; links: (string | undefined)[] },
  ): void {
    for (const { key, after } of entries) {
      const node = this.nodes.get(key);
      if (!node) {
        if (after) this.add({ ref: refs.nodes.get(key)!, value: after }, true);
      } else if (after) {
        if (guardOf(node.entry) !== guardOf(after)) this.leave(node.entry, after);
        node.entry = after;
      } else {
        this.forget(key);
      }
    }
    links.forEach(({ keyA, keyB, kind, after }, place) => {
      const link = after && { ref: refs.links[place]!, value: after };
      this.setLink(keyA, slot(keyB, kind), link);
      this.setLink(keyB, slot(keyA, kind), link);
    });
  }

  /** Records the revision that a locked person is left at, and marks it as just used. */
  confirm(personId: string, revision: number): void {
    const person = this.people.get(personId);
    if (!person) return;
    person.revision = revision;
    this.people.delete(personId);
    this.people.set(personId, person);
  }

  forget(personId: string): void {
    for (const key of this.people.get(personId)?.keys ?? []) {
      this.linkEnds -= this.nodes.get(key)!.links.size;
      this.nodes.delete(key);
    }
    this.people.delete(personId);
  }

  /** Only between transactions, since one relies on all that it has locked staying here. */
  trim(capacity = CAPACITY): void {
    for (const personId of this.people.keys()) {
      if (this.nodes.size + this.linkEnds <= capacity) return;
      this.forget(personId);
    }
  }

  private join(entry: Entry): void {
    const person = this.people.get(guardOf(entry));
    if (person) person.keys.add(entry.key);
    else this.people.set(guardOf(entry), { revision: -1, keys: new Set([entry.key]) });
  }

  private leave(before: Entry, after: Entry): void {
    const { keys } = this.people.get(guardOf(before))!;
    keys.delete(before.key);
    if (keys.size === 0) this.people.delete(guardOf(before));
    this.join(after);
  }
}
