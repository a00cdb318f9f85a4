import type { Entry, Link } from '../../../identity/model.js';
import type { AsyncReads, LinkKey } from '../../../identity/plan/plan.js';
import { PLAN_ONCE, type Run } from './connection.js';
import { readLinksBetween, readLinksOf } from './link-queries.js';
import { collected, readMembers, STORED_ENTRY, storedEntry } from './queries.js';
import type { StoredEntry } from './shapes.js';

/**
 * Locks a node. Where it has no `revision` that takes no write, which Neo4j does not promise and the store's tests
 * check. Older versions trust their copy of a person while its revision stands, so they may write alongside.
 */
export function locking(node: string): string {
  return `SET ${node}.revision = null`;
}

/**
 * Finds the keys, locks their people in key order, and only then reads. For each person it gives the key that was
 * locked, whether that has a node, and the entries, with the label's first. In a statement that writes, Neo4j itself
 * locks a key that it does not find.
 */
const LOCK_PEOPLE = `${PLAN_ONCE}
  UNWIND split($in.keys, ',') AS key MATCH (found:Key {key: key}) USING INDEX SEEK found:Key(key)
  WITH coalesce(found.personId, key) AS lockKey, collect(found) AS nodes ORDER BY lockKey
  OPTIONAL MATCH (label:Key {key: lockKey}) USING INDEX SEEK label:Key(key)
  FOREACH (locked IN CASE WHEN label IS NULL THEN nodes ELSE [label] END | ${locking('locked')})
  RETURN collect([lockKey, label IS NOT NULL,
    [n IN [label] + [member IN nodes WHERE label IS NULL OR member <> label] WHERE n IS NOT NULL | ${STORED_ENTRY}]])`;

type LockedPerson = [lockKey: string, hasLabel: boolean, entries: string[]];

/**
 * A plan's reads within one transaction. Neo4j shows half-applied commits to anyone who holds no lock, so a person
 * is locked, by its label's node, before anything of it is believed. Each statement locks in key order; the later
 * ones are small, and a deadlock among them only costs a retry.
 */
export class LockedReads implements AsyncReads {
  /** What was read under its person's lock. Null for a key that had no node. */
  private readonly nodes = new Map<string, StoredEntry | null>();

  readonly nodeOf = (key: string): StoredEntry => this.nodes.get(key)!;

  constructor(private readonly run: Run) {}

  async entries(keys: readonly string[]): Promise<(Entry | undefined)[]> {
    const lackedLabel = new Set<string>();
    let pending = keys.filter((key) => !this.nodes.has(key)).sort();
    while (pending.length > 0) {
      const unsecured = new Set<string>();
      for (const [lockKey, hasLabel, rows] of await collected<LockedPerson>(this.run, LOCK_PEOPLE, {
        keys: pending.join(),
      })) {
        // A new label may not be in the index yet. One that is still missing after the wait for its members is
        // damage, which a rebuild must be able to read in order to mend it.
        const isLocked = hasLabel || lackedLabel.has(lockKey);
        if (!hasLabel) lackedLabel.add(lockKey);
        for (const stored of rows.map(storedEntry)) {
          if (isLocked && lockKeyOf(stored.entry) === lockKey) this.take(stored);
          else unsecured.add(stored.entry.key);
        }
      }
      for (const key of pending) if (!this.nodes.has(key) && !unsecured.has(key)) this.nodes.set(key, null);
      pending = pending.filter((key) => !this.nodes.has(key));
    }
    return keys.map((key) => this.nodes.get(key)?.entry);
  }

  async members(personIds: readonly string[]): Promise<Entry[]> {
    return (await readMembers(this.run, personIds)).map((stored) => this.take(stored));
  }

  async linksOf(keys: readonly string[]): Promise<Link[]> {
    return (await readLinksOf(this.run, keys, { nodeOf: this.nodeOf })).flat();
  }

  linksBetween(names: readonly LinkKey[]): Promise<(Link | undefined)[]> {
    return readLinksBetween(this.run, names, this.nodeOf);
  }

  private take(stored: StoredEntry): Entry {
    this.nodes.set(stored.entry.key, stored);
    return stored.entry;
  }
}

/** The key whose lock covers an entry: its person's, or its own if it is a tombstone. */
function lockKeyOf(entry: Entry): string {
  return entry.identifier?.personId ?? entry.key;
}
