import type { Arriving } from './arriving.js';
import { isFileRow, recordRows } from './file-rows.js';
import { findFormerEvents } from './former-events.js';
import type { ImpressionChange } from './impression-index.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

/** Deletes what earlier readings made of the batch's rows. Gives what is left to append, and the impressions lost. */
export async function replaceEarlierReadings(
  sql: Sql,
  salt: string,
  batch: readonly Arriving[],
): Promise<{ fresh: readonly Arriving[]; lost: ImpressionChange[] }> {
  const rows = batch.filter(isFileRow);
  if (rows.length === 0) return { fresh: batch, lost: [] };
  const { stale, unknown, replaced } = await recordRows(sql, salt, rows);
  const former = unknown.filter(({ origin }) => origin.former);
  const found = await findFormerEvents(sql, salt, former);
  const ignored = new Set<Arriving>(stale);
  return {
    fresh: batch.filter((arriving) => !ignored.has(arriving)),
    lost: await deleteEvents(sql, [...replaced, ...found]),
  };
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
