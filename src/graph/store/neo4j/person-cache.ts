import type { Entry } from '../../../identity/model.js';
import type { Commit, LinkKey } from '../../../identity/plan/plan.js';
import { type StoredEntry, type StoredLink, storedLink } from './shapes.js';

export interface CachedNode extends StoredEntry {
  person: CachedPerson;
  /** Some of its links, or all of them. */
  links: StoredLink[];
  hasAllLinks: boolean;
}

/** A person, or a tombstone: whatever one lock covers. */
export interface CachedPerson {
  readonly key: string;
  /** Of the node that is locked, as last committed. Every transaction that touches the person raises it. */
  revision: number;
  /** The number of the last transaction that locked it. */
  lockedIn: number;
  /** Some of its members, or all of them. */
  readonly nodes: Set<CachedNode>;
}

/** What a commit's writes got from Neo4j: the `elementId`s of new nodes by key, and of all links in order. */
export interface WrittenRefs {
  nodes: Map<string, string>;
  links: (string | undefined)[];
}

/** Identifiers. With their links they take 1.3 KB each, and twice that of the process's memory. */
const CAPACITY = 150_000;
/** Lists are searched from the start, so an identifier with more links is looked up from their other ends. */
const MAX_LINKS_A_NODE = 64;

/** The key whose lock covers an entry: its person's, or its own if it is a tombstone. */
export function lockKeyOf(entry: Entry): string {
  return entry.identifier?.personId ?? entry.key;
}

/** Where a link is in a node's list, or -1. */
export function placeOf({ links }: CachedNode, { keyA, keyB, kind }: LinkKey): number {
  return links.findIndex((link) => link.keyA === keyA && link.keyB === keyB && link.kind === kind);
}

/**
 * What this process last read or wrote, by person. It is trusted only for a person that is locked and found at the
 * remembered revision, so it is never stale and no one has to invalidate it. That also makes it safe to keep
 * `elementId`s, which Neo4j reuses.
 */
export class PersonCache {
  private readonly nodes = new Map<string, CachedNode>();
  private readonly people = new Map<string, CachedPerson>();

  node(key: string): CachedNode | undefined {
    return this.nodes.get(key);
  }

  person(key: string): CachedPerson | undefined {
    return this.people.get(key);
  }

  /** Begins a person anew, with nothing known of it. */
  reset(key: string, revision: number, lockedIn: number): CachedPerson {
    const known = this.people.get(key);
    if (known) this.forget(known);
    const person = { key, revision, lockedIn, nodes: new Set<CachedNode>() };
    this.people.set(key, person);
    return person;
  }

  /** Adds an entry that was read while its person was locked. */
  add({ ref, entry }: StoredEntry, person: CachedPerson, hasAllLinks = false): CachedNode {
    const known = this.nodes.get(entry.key);
    if (known?.person === person) return known;
    if (known) this.forget(known.person);
    const node = { ref, entry, person, links: [], hasAllLinks };
    this.nodes.set(entry.key, node);
    person.nodes.add(node);
    return node;
  }

  setLinks(node: CachedNode, links: StoredLink[]): void {
    node.hasAllLinks = links.length <= MAX_LINKS_A_NODE;
    node.links = node.hasAllLinks ? links : [];
  }

  setLink(key: string, name: LinkKey, link: StoredLink | undefined): void {
    const node = this.nodes.get(key);
    if (!node) return;
    const place = placeOf(node, name);
    if (place >= 0) node.links.splice(place, 1, ...(link ? [link] : []));
    else if (link && node.links.length < MAX_LINKS_A_NODE) node.links = node.links.concat(link);
    else if (link) node.hasAllLinks = false;
  }

  /** Takes in what was committed. A node that got a lock of its own in it stands at `firstRevision`. */
  apply({ entries, links }: Commit, refs: WrittenRefs, firstRevision: number, transaction: number): void {
    // Labels and tombstones first, so that each member finds its person.
    for (const { key, before, after } of entries) {
      if (hasOwnLock(after) && !hasOwnLock(before)) this.reset(key, firstRevision, transaction);
    }
    for (const { key, before, after } of entries) {
      const node = this.nodes.get(key);
      if (node && after && node.person.key === lockKeyOf(after)) {
        node.entry = after;
        continue;
      }
      if (node) this.remove(node);
      const person = after && this.people.get(lockKeyOf(after));
      const ref = node?.ref ?? refs.nodes.get(key);
      if (!person || ref === undefined) continue;
      const moved = this.add({ ref, entry: after }, person, node?.hasAllLinks ?? !before);
      if (node) moved.links = node.links;
    }
    for (const { key, before, after } of entries) {
      const ended = hasOwnLock(before) && !hasOwnLock(after) ? this.people.get(key) : undefined;
      if (ended) this.forget(ended);
    }
    links.forEach((edit, place) => {
      const link = edit.after && storedLink(edit.after, edit.keyA, edit.keyB, refs.links[place]!);
      this.setLink(edit.keyA, edit, link);
      this.setLink(edit.keyB, edit, link);
    });
  }

  forget(person: CachedPerson): void {
    for (const node of person.nodes) this.nodes.delete(node.entry.key);
    person.nodes.clear();
    this.people.delete(person.key);
  }

  /** Drops the people locked longest ago. Only between transactions: one relies on all that it has locked. */
  trim(): void {
    if (Math.max(this.nodes.size, this.people.size) <= CAPACITY) return;
    for (const person of [...this.people.values()].sort((one, other) => one.lockedIn - other.lockedIn)) {
      if (Math.max(this.nodes.size, this.people.size) <= CAPACITY * 0.8) return;
      this.forget(person);
    }
  }

  clear(): void {
    this.nodes.clear();
    this.people.clear();
  }

  private remove(node: CachedNode): void {
    this.nodes.delete(node.entry.key);
    node.person.nodes.delete(node);
  }
}

/** Whether the node is locked in its own right: a label or a tombstone. Only those need a revision. */
export function hasOwnLock(entry: Entry | undefined): boolean {
  return entry !== undefined && (entry.person !== undefined || !entry.identifier);
}
