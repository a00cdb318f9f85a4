/**
 * The change feed. A writer adds a :Commit node and takes no shared lock; readers number those nodes afterwards.
 * A commit is stamped while it holds its people's locks, so whatever it follows was committed before its stamp.
 * Numbering only what was stamped before the numbering began therefore never leaves an earlier commit behind.
 */
import { versionAt } from '../../../identity/plan/commit.js';
import type { FeedItem } from '../../../identity/plan/plan.js';
import { Unavailable } from '../../../support/errors.js';
import { recordsIn } from '../backend.js';
import { decodeFeedItem, encodeFeedItem } from '../codec.js';
import { PLAN_ONCE, type Run } from './connection.js';

const MAX_COMMITS_A_PAGE = 1000;

export async function appendToFeed(run: Run, item: FeedItem): Promise<void> {
  await run(
    `${PLAN_ONCE} CREATE (:Commit:Unnumbered {
       name: randomUUID(), stamp: datetime.realtime().epochMillis, version: toInteger($in.version),
       records: toInteger($in.records), item: $in.item
     })`,
    { in: { version: item.version, records: recordsIn(item), item: encodeFeedItem(item) } },
  );
}

/**
 * Numbers what is new, and gives the bounds. A :Commit can show before its identifiers are in their index. MERGE
 * waits for the lock that its writer holds on the name, so by the time a commit has a number, all of it shows.
 */
export async function feedBounds(run: Run): Promise<{ pruned: number; head: number }> {
  const [bounds] = await run<[number, number, boolean]>(
    'WITH EXISTS { (:Unnumbered) } AS isBehind MATCH (f:Feed) RETURN f.pruned, f.head, isBehind',
  );
  if (!bounds)
    throw new Unavailable('store', 'The store was emptied while it was open. Restart devicegraph.');
  const [pruned, head, isBehind] = bounds;
  if (!isBehind) return { pruned, head };
  const [numbered] = await run<[number]>(
    `MATCH (f:Feed) SET f.revision = f.revision + 1
     WITH f, f.head AS head, COLLECT {
       MATCH (c:Unnumbered) WHERE c.stamp <= timestamp() RETURN c.name ORDER BY c.version
     } AS names
     FOREACH (i IN range(1, size(names)) |
       MERGE (c:Commit {name: names[i - 1]}) SET c.sequence = head + i REMOVE c:Unnumbered)
     SET f.head = head + size(names) RETURN f.head`,
  );
  return { pruned, head: numbered?.[0] ?? head };
}

export async function readFeed(run: Run, cursor: number, limit: number): Promise<FeedItem[] | null> {
  const { pruned, head } = await feedBounds(run);
  if (cursor < pruned || cursor > head) return null;
  if (cursor === head) return [];
  const rows = await run<[number, string]>(
    `MATCH (c:Commit) WHERE c.sequence > $cursor WITH c ORDER BY c.sequence LIMIT ${MAX_COMMITS_A_PAGE}
     WITH collect(c) AS commits
     WITH commits, reduce(page = [0, 0], c IN commits |
       CASE WHEN page[1] < $limit THEN [page[0] + 1, page[1] + c.records] ELSE page END) AS page
     UNWIND commits[..page[0]] AS c RETURN c.sequence, c.item`,
    { cursor: BigInt(cursor), limit },
  );
  // A hole is a numbering or a pruning caught halfway. The next read tells which.
  const hole = rows.findIndex(([sequence], place) => sequence !== cursor + place + 1);
  return rows.slice(0, hole < 0 ? undefined : hole).map(([, item]) => decodeFeedItem(item));
}

export async function pruneFeed(run: Run, time: number, cursor: number): Promise<void> {
  await feedBounds(run);
  for (let deleted = Infinity; deleted > 0;) {
    const [row] = await run<[number]>(
      `MATCH (f:Feed) SET f.revision = f.revision + 1
       WITH f, COLLECT { MATCH (c:Commit) WHERE c.sequence > f.pruned RETURN c ORDER BY c.sequence LIMIT 100 } AS oldest
       WITH f, oldest, [c IN oldest WHERE c.version >= $version OR c.sequence > $cursor | c.sequence] AS kept
       WITH f, [c IN oldest WHERE size(kept) = 0 OR c.sequence < kept[0]] AS gone
       SET f.pruned = f.pruned + size(gone)
       FOREACH (c IN gone | DELETE c) RETURN size(gone)`,
      { version: versionAt(time), cursor },
    );
    deleted = row?.[0] ?? 0;
  }
}
