import type { Entry, Link } from '../../identity/model.js';
import type { AsyncReads, LinkKey } from '../../identity/plan/plan.js';
import { decodeEntry, type EntryRow } from '../codec.js';
import type { Run } from './connection.js';
import { guardOf, type PersonCache, slot } from './person-cache.js';
import {
  collected,
  type Located,
  readEntries,
  readLinksBetween,
  readLinksOf,
  readMembers,
} from './queries.js';
import { entryRow } from './shapes.js';

/**
 * Raising the revision takes the lock, and tells whether the cache still holds. Only surprises come back: an
 * expected revision of 0 stands for a key that is not cached, and is met only where there is no such node.
 */
const LOCK = `
  UNWIND range(0, size($keys) - 1) AS i
  OPTIONAL MATCH (n:Key {key: $keys[i]})
  SET n.revision = coalesce(n.revision, 0) + 1
  WITH i, n WHERE coalesce(n.revision, 0) <> $revisions[i]
  RETURN collect([i, n.revision, elementId(n), ${entryRow('n')}])`;

/**
 * A plan's reads within one transaction. Neo4j shows half-applied commits to anyone who holds no lock, so a person
 * is locked, by its label's node, before anything of it is believed. Each round locks in key order; the later
 * rounds are small, and a deadlock among them only costs a retry.
 */
export class LockedReads implements AsyncReads {
  /** The locked keys, each with the revision that a commit leaves it at; 0 where there is no node. */
  readonly locked = new Map<string, number>();
  /** Entries that were read under their own lock, and await their person's. */
  private readonly pinned = new Map<string, Located<Entry>>();

  constructor(
    private readonly run: Run,
    private readonly cache: PersonCache,
  ) {}

  async entries(keys: readonly string[]): Promise<(Entry | undefined)[]> {
    for (let pending = this.unsecured(keys); pending.length > 0; pending = this.unsecured(pending)) {
      const guards = pending.map((key) => this.presumedGuard(key));
      await this.lock(guards);
      this.takePinned();
      // These were cached under a person that has changed since. Most are still its members.
      const dropped = pending.filter((key) => !this.cache.node(key) && !this.locked.has(key));
      if (dropped.length === 0) continue;
      for (const found of await readEntries(this.run, dropped)) {
        if (this.locked.has(guardOf(found.value))) this.cache.add(found);
      }
    }
    return keys.map((key) => this.cache.node(key)?.entry);
  }

  async members(personIds: readonly string[]): Promise<Entry[]> {
    const cached = personIds.map((personId) => this.cache.members(personId));
    const unread = personIds.filter((_, place) => !cached[place]);
    const found = unread.length > 0 ? await readMembers(this.run, unread) : [];
    for (const member of found) this.cache.add(member);
    return [...cached.flatMap((members) => members ?? []), ...found.map(({ value }) => value)];
  }

  async linksOf(keys: readonly string[]): Promise<Link[]> {
    const unread = keys.filter((key) => !this.cache.node(key)!.hasAllLinks);
    if (unread.length > 0) {
      for (const { near, far, ref, value } of await readLinksOf(this.run, unread)) {
        this.cache.setLink(near, slot(far, value.kind), { ref, value });
      }
      for (const key of unread) this.cache.node(key)!.hasAllLinks = true;
    }
    return keys.flatMap((key) => [...this.cache.node(key)!.links.values()].map(({ value }) => value));
  }

  async linksBetween(links: readonly LinkKey[]): Promise<(Link | undefined)[]> {
    const isKnown = (link: LinkKey): boolean =>
      this.cache.node(link.keyA)!.hasAllLinks || this.cache.node(link.keyB)!.hasAllLinks || !!this.link(link);
    const unread = links.filter((link) => !isKnown(link));
    if (unread.length > 0) {
      const found = await readLinksBetween(this.run, unread);
      unread.forEach(({ keyA, keyB, kind }, place) =>
        this.cache.setLink(keyA, slot(keyB, kind), found[place]),
      );
    }
    return links.map((link) => this.link(link)?.value);
  }

  /** A link that this transaction has read. */
  link({ keyA, keyB, kind }: LinkKey): Located<Link> | undefined {
    return (
      this.cache.node(keyA)?.links.get(slot(keyB, kind)) ?? this.cache.node(keyB)?.links.get(slot(keyA, kind))
    );
  }

  private presumedGuard(key: string): string {
    const entry = this.pinned.get(key)?.value ?? this.cache.node(key)?.entry;
    return entry ? guardOf(entry) : key;
  }

  private unsecured(keys: readonly string[]): string[] {
    return keys.filter((key) => !this.locked.has(this.presumedGuard(key)));
  }

  private takePinned(): void {
    for (const [key, found] of this.pinned) {
      if (!this.locked.has(guardOf(found.value))) continue;
      this.cache.add(found);
      this.pinned.delete(key);
    }
  }

  private async lock(guards: readonly string[]): Promise<void> {
    const keys = [...new Set(guards)].sort();
    const revisions = keys.map((key) => (this.cache.revisionOf(key) ?? -1) + 1);
    const surprises = await collected<[number, number | null, string | null, EntryRow]>(this.run, LOCK, {
      keys,
      revisions,
    });
    keys.forEach((key, place) => {
      this.locked.set(key, revisions[place]!);
      if (revisions[place] === 0) this.cache.forget(key);
    });
    for (const [place, revision, ref, row] of surprises) {
      const key = keys[place]!;
      this.cache.forget(key);
      this.locked.set(key, revision ?? 0);
      if (ref !== null) this.pinned.set(key, { ref, value: decodeEntry(row) });
    }
  }
}
