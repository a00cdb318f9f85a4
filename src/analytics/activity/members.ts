import type { FeedPage, Store } from '../../graph/store/store.js';
import type { ChangeRecord } from '../../identity/model.js';
import type { ImpressionChange } from './impression-index.js';
import { tagOf } from './schema.js';
import { scrub } from './scrub.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

type Member = Pick<ChangeRecord, 'key' | 'identifier' | 'personId'>;

const SELECT_MEMBERS = `
  SELECT identifier, personId AS person_id, ${tagOf('key')} AS identifier_tag, ${tagOf('personId')} AS person_tag
  FROM ${rowsFrom('rows', { key: 'VARCHAR', identifier: 'VARCHAR', personId: 'VARCHAR' })}`;

const SELECT_TAGS = `SELECT DISTINCT ${tagOf('key')} AS tag FROM ${rowsFrom('rows', { key: 'VARCHAR' })}`;

/** Applies a page of the change feed: people to `members`, and tombstones to the events. */
export async function applyFeedPage(sql: Sql, store: Store, page: FeedPage): Promise<ImpressionChange[]> {
  const latest = new Map<string, Member>();
  for (const { key, identifier, personId } of page.changes) latest.set(key, { key, identifier, personId });
  if (latest.size > 0) {
    await sql.run(`CREATE TEMP TABLE changed AS ${SELECT_MEMBERS}`, { rows: jsonRows([...latest.values()]) });
    await sql.run(
      `DELETE FROM members USING changed WHERE members.identifier_tag = changed.identifier_tag;
       INSERT INTO members FROM changed WHERE identifier IS NOT NULL`,
    );
  }

  if (page.tombstones.length === 0) return [];
  await sql.run(`CREATE TEMP TABLE newly_tombstoned AS ${SELECT_TAGS}`, {
    rows: jsonRows(page.tombstones.map(({ key }) => ({ key }))),
  });
  await sql.run('INSERT INTO tombstoned FROM newly_tombstoned ANTI JOIN tombstoned USING (tag)');
  return scrub(sql, store, 'events', 'newly_tombstoned');
}

/** Replaces people and tombstones by a scan of the store. Gives the feed cursor to go on from. */
export async function copyStore(sql: Sql, store: Store): Promise<number> {
  // Taken first: whatever the scan misses is then in the feed, and applying a change twice does no harm.
  const cursor = await store.backend.feedHead();
  await sql.run('DELETE FROM members; DELETE FROM tombstoned');
  for await (const entries of store.backend.scanEntries()) {
    const members: Member[] = [];
    const tombstoned: { key: string }[] = [];
    for (const { key, identifier, tombstones } of entries) {
      if (identifier) members.push({ key, identifier: identifier.id, personId: identifier.personId });
      if (tombstones?.length) tombstoned.push({ key });
    }
    if (members.length > 0)
      await sql.run(`INSERT INTO members ${SELECT_MEMBERS}`, { rows: jsonRows(members) });
    if (tombstoned.length > 0) {
      await sql.run(`INSERT INTO tombstoned ${SELECT_TAGS}`, { rows: jsonRows(tombstoned) });
    }
  }
  await scrub(sql, store, 'events', 'tombstoned');
  return cursor;
}
