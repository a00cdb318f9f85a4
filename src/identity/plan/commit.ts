import type { ChangeCause, Entry } from '../model.js';
import { addCount } from '../summary.js';
import { type Counters, countEdit } from '../totals.js';
import type { Commit, CommitStats, FeedItem, PlanContext } from './plan.js';

/** A key's new content, with the cause to publish if its person changed. */
export interface Revision extends Omit<Entry, 'version'> {
  stored: Entry | undefined;
  cause: ChangeCause;
}

export function noStats(): CommitStats {
  return { merges: 0, splits: 0, changedPersonIds: 0, removedIdentifiers: 0, removedLinks: 0, reranked: 0 };
}

/**
 * Versions are microseconds of the clock, or one more than the last where the clock is behind. So they keep rising
 * for a key that is forgotten and returns, and after a restore from a backup.
 */
export function versionAt(time: number): number {
  return time * 1000;
}

/** Gives the revisions their version, their change records and their difference to the totals. */
export function commitOf(
  revisions: readonly Revision[],
  links: Commit['links'],
  { book, now }: PlanContext,
): Commit {
  const version = revisions.reduce(
    (least, { stored }) => Math.max(least, (stored?.version ?? 0) + 1),
    versionAt(now),
  );
  const feed: FeedItem = { version, changes: [], tombstones: [] };
  const counters: Counters = {};
  const stats = noStats();
  const ended = new Set<string | null>();
  for (const { key, stored, person } of revisions) if (stored?.person && !person) ended.add(key);

  const entries = revisions.map(({ key, stored, identifier, person, tombstones, cause }) => {
    const previousPersonId = stored?.identifier?.personId ?? null;
    const personId = identifier?.personId ?? null;
    const moved = personId !== previousPersonId;
    if (moved) feed.changes.push({ key, personId, previousPersonId, cause });
    const isMarked = tombstones !== undefined && tombstones !== stored?.tombstones;
    if (isMarked) feed.tombstones.push({ key, tombstones });
    if (identifier && ended.delete(previousPersonId)) stats.changedPersonIds += 1;
    if (moved && !identifier) stats.removedIdentifiers += 1;
    if (identifier && !person && (previousPersonId ?? key) === key) stats.merges += 1;

    const after: Entry = {
      key,
      version: moved || isMarked ? version : (stored?.version ?? 0),
      identifier,
      person,
      tombstones,
    };
    countEdit(counters, stored, after, book);
    return { key, before: stored, after };
  });

  for (const { kind, before, after } of links) {
    if (!before || !after) addCount(counters, kind, after ? 1 : -1);
    if (!after) stats.removedLinks += 1;
  }
  const isFed = feed.changes.length + feed.tombstones.length > 0;
  return { entries, links, corrections: [], feed: isFed ? feed : null, counters, stats };
}
