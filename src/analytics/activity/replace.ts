import type { Store } from '../../graph/store/store.js';
import type { Tombstone } from '../../identity/model.js';
import { covers } from '../../identity/tombstones.js';
import type { Arriving } from './arriving.js';
import { isFileRow, recordRows } from './file-rows.js';
import { findFormerEvents } from './former-events.js';
import type { ImpressionChange } from './impression-index.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

/** Deletes what earlier readings made of the batch's rows. Gives what is left to append, and the impressions lost. */
export async function replaceEarlierReadings(
  sql: Sql,
  store: Store,
  salt: string,
  batch: readonly Arriving[],
): Promise<{ fresh: readonly Arriving[]; lost: ImpressionChange[] }> {
  const rows = batch.filter(isFileRow);
  if (rows.length === 0) return { fresh: batch, lost: [] };
  const { stale, unknown, replaced, gone } = await recordRows(sql, salt, rows);
  const former = unknown.filter(({ origin }) => origin.formerStamp !== null);
  const tombstones = await tombstonesOf(sql, store, [...former, ...gone]);
  const { found, unmatched } = await findFormerEvents(sql, salt, former, new Set(tombstones.keys()));

  // An event that went with its person must not return under an identifier that the erasure didn't know of.
  const erased = [...gone, ...unmatched].filter(({ event: { identifiers, partner, time } }) =>
    identifiers.some((id) =>
      tombstones
        .get(id)
        ?.some((tombstone) => tombstone.cause !== 'identifier' && covers(tombstone, partner, time)),
    ),
  );
  const ignored = new Set<Arriving>([...stale, ...erased]);
  return {
    fresh: batch.filter((arriving) => !ignored.has(arriving)),
    lost: await deleteEvents(sql, [...replaced, ...found]),
  };
}

/** Of those of the rows' identifiers that have any. */
async function tombstonesOf(
  sql: Sql,
  store: Store,
  rows: readonly Arriving[],
): Promise<Map<string, readonly Tombstone[]>> {
  const tombstones = new Map<string, readonly Tombstone[]>();
  if (rows.length === 0 || (await sql.all('FROM tombstoned LIMIT 1')).length === 0) return tombstones;
  const ids = [...new Set(rows.flatMap(({ event }) => event.identifiers))];
  const entries = await store.backend.entries(ids.map((id) => store.keyOf(id)));
  for (const [index, entry] of entries.entries()) {
    if (entry?.tombstones?.length) tombstones.set(ids[index]!, entry.tombstones);
  }
  return tombstones;
}

async function deleteEvents(sql: Sql, fingerprints: readonly string[]): Promise<ImpressionChange[]> {
  if (fingerprints.length === 0) return [];
  await sql.run(
    `CREATE TEMP TABLE replaced AS
     SELECT fingerprint, identifier_key, time, action, campaign, partner FROM events
     SEMI JOIN ${rowsFrom('rows', { fingerprint: 'UUID' })} USING (fingerprint)`,
    { rows: jsonRows(fingerprints.map((fingerprint) => ({ fingerprint }))) },
  );
  // An event that was erased is not among these, and so stays in `untimed`, which keeps its repeats out.
  await sql.run(
    `DELETE FROM events USING replaced
     WHERE events.time = replaced.time AND events.fingerprint = replaced.fingerprint;
     DELETE FROM untimed USING replaced WHERE untimed.fingerprint = replaced.fingerprint`,
  );
  return sql.all<ImpressionChange>(
    `SELECT replace(identifier_key::VARCHAR, '-', '') AS key, time, campaign, partner, -1 AS count
     FROM replaced WHERE action = 'impression'`,
  );
}
