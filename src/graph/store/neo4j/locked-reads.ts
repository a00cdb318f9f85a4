import type { Entry, Link } from '../../../identity/model.js';
import type { AsyncReads, LinkKey } from '../../../identity/plan/plan.js';
import { PLAN_ONCE, type Run } from './connection.js';
import { readLinksBetween, readLinksOf } from './link-queries.js';
import { type CachedPerson, lockKeyOf, type PersonCache, placeOf } from './person-cache.js';
import { collected, readEntries, readMembers } from './queries.js';
import { decodeNode, fieldsOf, nodeFields, type StoredEntry, type StoredLink, textRow } from './shapes.js';

/**
 * Raising the revision takes the lock, and tells whether the cache still holds. Only surprises come back: an
 * expected revision of 0 stands for a key that is not cached, and is met only where there is no such node.
 * A member has no revision as a rule, and so is always a surprise. Setting null locks it without a write, which
 * Neo4j does not promise and the store's tests check.
 */
const LOCK = `${PLAN_ONCE}
  WITH split($in.keys, ',') AS keys UNWIND range(0, size(keys) - 1) AS i
  OPTIONAL MATCH (n:Key {key: keys[i]}) USING INDEX SEEK n:Key(key)
  SET n.revision = n.revision + 1
  WITH i, n WHERE CASE WHEN n IS NULL THEN 0 ELSE coalesce(n.revision, -1) END <> $in.revisions[i]
  RETURN collect(${textRow('i', 'n.revision', 'elementId(n)', ...nodeFields('n'))})`;

/** Keys a statement. Several are sent without waiting, so that the server works while the next is encoded. */
const LOCK_CHUNK = 4000;

/**
 * A plan's reads within one transaction. Neo4j shows half-applied commits to anyone who holds no lock, so a person
 * is locked, by its label's node, before anything of it is believed. Each round locks in key order; the later
 * rounds are small, and a deadlock among them only costs a retry.
 */
export class LockedReads implements AsyncReads {
  /** A commit raises the revision of each of these. */
  readonly people: CachedPerson[] = [];
  /** The other keys that are locked: those with no node, and members. */
  private readonly others = new Set<string>();
  /** Members that were read under their own lock, and await their person's. */
  private readonly lockedMembers = new Map<string, StoredEntry>();

  private readonly nodeOf = (key: string): StoredEntry => this.cache.node(key)!;

  constructor(
    private readonly run: Run,
    private readonly cache: PersonCache,
    private readonly transaction: number,
  ) {}

  async entries(keys: readonly string[]): Promise<(Entry | undefined)[]> {
    const found = new Array<Entry | undefined>(keys.length).fill(undefined);
    // Looking a key up in a large cache is the main cost here, so it is done again only where a lock surprised.
    const nodes = keys.map((key) => this.cache.node(key));
    let pending = [...keys.keys()];
    for (let round = 0; ; round++) {
      const lockKeys = new Set<string>();
      const dropped: string[] = [];
      const unsecured: number[] = [];
      for (const place of pending) {
        const key = keys[place]!;
        let node = nodes[place];
        if (round > 0 && node?.person.lockedIn !== this.transaction) node = this.cache.node(key);
        if (node?.person.lockedIn === this.transaction) {
          found[place] = node.entry;
          continue;
        }
        const entry = node?.entry ?? this.lockedMembers.get(key)?.entry;
        if (entry) lockKeys.add(node?.person.key ?? lockKeyOf(entry));
        else if (this.others.has(key)) continue;
        // The first round found its person changed. It is probably still a member, which a plain read can tell.
        else if (round === 1) dropped.push(key);
        else lockKeys.add(key);
        unsecured.push(place);
      }
      pending = unsecured;
      if (pending.length === 0) return found;
      if (lockKeys.size > 0) await this.lock([...lockKeys].sort());
      if (dropped.length > 0) for (const stored of await readEntries(this.run, dropped)) this.take(stored);
    }
  }

  async members(personIds: readonly string[]): Promise<Entry[]> {
    const members: Entry[] = [];
    const unread: string[] = [];
    for (const personId of personIds) {
      const label = this.cache.node(personId)!;
      if (label.person.nodes.size !== label.entry.person?.size) unread.push(personId);
      else for (const { entry } of label.person.nodes) members.push(entry);
    }
    for (const stored of unread.length > 0 ? await readMembers(this.run, unread) : []) {
      this.take(stored);
      members.push(stored.entry);
    }
    return members;
  }

  async linksOf(keys: readonly string[]): Promise<Link[]> {
    const nodes = keys.map((key) => this.cache.node(key)!);
    const cached = nodes.flatMap(({ hasAllLinks, links }) => (hasAllLinks ? links : []));
    const unread = nodes.filter(({ hasAllLinks }) => !hasAllLinks);
    if (unread.length === 0) return cached;
    const lists = await readLinksOf(
      this.run,
      unread.map(({ entry }) => entry.key),
      { nodeOf: this.nodeOf },
    );
    unread.forEach((node, place) => this.cache.setLinks(node, lists[place]!));
    return cached.concat(lists.flat());
  }

  async linksBetween(names: readonly LinkKey[]): Promise<(Link | undefined)[]> {
    const found = names.map((name) => this.cachedAt(name.keyA, name) ?? this.cachedAt(name.keyB, name));
    const unread = [...names.keys()].filter((place) => found[place] === undefined);
    const links =
      unread.length > 0
        ? await readLinksBetween(
            this.run,
            unread.map((place) => names[place]!),
            this.nodeOf,
          )
        : [];
    links.forEach((link, row) => {
      found[unread[row]!] = link;
      if (link) this.cache.setLink(link.keyA, link, link);
    });
    return found.map((link) => link || undefined);
  }

  /** The link as this end knows it: false if there is none, and undefined if it cannot tell. */
  private cachedAt(key: string, name: LinkKey): StoredLink | false | undefined {
    const node = this.cache.node(key)!;
    const place = placeOf(node, name);
    if (place >= 0) return node.links[place];
    return node.hasAllLinks ? false : undefined;
  }

  /** Caches an entry if its person is locked, which is what makes it safe to believe. */
  private take(stored: StoredEntry): boolean {
    const person = this.cache.person(lockKeyOf(stored.entry));
    if (person?.lockedIn !== this.transaction) return false;
    this.cache.add(stored, person);
    return true;
  }

  private async lock(keys: readonly string[]): Promise<void> {
    const chunks = Array.from({ length: Math.ceil(keys.length / LOCK_CHUNK) }, (_, chunk) =>
      keys.slice(chunk * LOCK_CHUNK, (chunk + 1) * LOCK_CHUNK),
    );
    await Promise.all(chunks.map((chunk) => this.lockChunk(chunk)));
    for (const [key, stored] of this.lockedMembers) {
      // A person with no label is damage, which a rebuild must be able to read in order to mend it.
      const lockKey = lockKeyOf(stored.entry);
      if (this.others.has(lockKey) && !this.cache.person(lockKey))
        this.cache.reset(lockKey, NaN, this.transaction);
      if (this.take(stored)) this.lockedMembers.delete(key);
    }
  }

  private async lockChunk(keys: readonly string[]): Promise<void> {
    const people = keys.map((key) => this.cache.person(key));
    const revisions = people.map((person) => (person ? person.revision + 1 : 0));
    const rows = await collected<string>(this.run, LOCK, {
      keys: keys.join(),
      revisions,
    });
    for (const row of rows) {
      const [i, raised, ref, ...fields] = fieldsOf(row);
      const place = Number(i);
      const stale = people[place];
      if (stale) this.cache.forget(stale);
      people[place] = undefined;
      if (!ref) continue;
      const key = keys[place]!;
      const stored = { ref, entry: decodeNode(key, fields) };
      // A label that has lost its revision is never believed from the cache.
      const revision = raised ? Number(raised) - 1 : NaN;
      if (lockKeyOf(stored.entry) !== key) this.lockedMembers.set(key, stored);
      else this.cache.add(stored, (people[place] = this.cache.reset(key, revision, this.transaction)));
    }
    people.forEach((person, place) => {
      if (!person) return void this.others.add(keys[place]!);
      person.lockedIn = this.transaction;
      this.people.push(person);
    });
  }
}
