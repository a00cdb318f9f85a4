/** Expiry, in chunks. A scan picks the candidates, and each plan checks them again as it removes them. */
import {
  type Cutoffs,
  type Entry,
  type IdentifierRecord,
  type Link,
  type LinkEnds,
  sourceEntries,
} from '../model.js';
import { commitOf, versionAt } from './commit.js';
import { Draft } from './draft.js';
import { isExpired } from './observe.js';
import { type Commit, type Plan, type PlanContext, read } from './plan.js';
import { settle } from './settle.js';
import { withdraw } from './withdraw.js';

/** How long a removed key's version is kept: clocks may disagree by this much, and versions still rise. */
const VERSION_MEMORY_MS = 24 * 60 * 60 * 1000;

export function hasExpiredEvidence(link: Link, cutoffs: Cutoffs): boolean {
  return sourceEntries(link.sources).some(([, { last }]) => isExpired(cutoffs, link.kind, last));
}

export function isAbandoned({ tallies, sources, corrections }: IdentifierRecord, cutoffs: Cutoffs): boolean {
  return (
    corrections === undefined &&
    Object.keys(tallies).length === 0 &&
    sourceEntries(sources).every(([, time]) => isExpired(cutoffs, 'deterministic', time))
  );
}

export function isForgettable({ identifier, tombstones, version }: Entry, now: number): boolean {
  return !identifier && !tombstones && version < versionAt(now - VERSION_MEMORY_MS);
}

export function* expireLinks(links: readonly LinkEnds[], context: PlanContext): Plan<Commit> {
  const draft = new Draft(context);
  for (const edge of yield* draft.loadPairs(links))
    withdraw(draft, edge, (_, { last }) => isExpired(context.cutoffs, edge.kind, last));
  return yield* settle(draft, 'expiry');
}

export function* expireIdentifiers(ids: readonly string[], context: PlanContext): Plan<Commit> {
  const draft = new Draft(context);
  for (const vertex of yield* draft.load(ids)) {
    if (vertex.identifier && isAbandoned(vertex.identifier, context.cutoffs)) vertex.identifier = undefined;
  }
  return yield* settle(draft, 'expiry');
}

export function* forgetKeys(keys: readonly string[], context: PlanContext): Plan<Commit> {
  const entries = (yield* read('entries', keys)).flatMap((entry) =>
    entry && isForgettable(entry, context.now) ? [{ key: entry.key, before: entry, after: undefined }] : [],
  );
  return { ...commitOf([], [], context), entries };
}
