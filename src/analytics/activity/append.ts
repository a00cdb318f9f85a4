import type { Store } from '../../graph/store/store.js';
import type { Arriving } from './arriving.js';
import { dropCopies } from './copies.js';
import { hasActivity, isUntimed } from './fingerprint.js';
import type { ImpressionChange } from './impression-index.js';
import { ID_FIELDS, orderIds, SELECT_IDS } from './ordered-ids.js';
import type { Meta } from './schema.js';
import { scrub } from './scrub.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

/** Bounds the size of one bound value, and how long making it holds the event loop. */
const SLICE_EVENTS = 10_000;

const ACTIVITY_FIELDS = {
  id: 'VARCHAR',
  action: 'VARCHAR',
  campaign: 'VARCHAR',
  channel: 'VARCHAR',
  keyword: 'VARCHAR',
  value: 'DOUBLE',
  ip: 'VARCHAR',
  userAgent: 'VARCHAR',
  age: 'DOUBLE',
  gender: 'VARCHAR',
};

const SELECT_INCOMING = `
  SELECT
    time, ${SELECT_IDS}, partner,
    activity.id, activity.action, activity.campaign, activity.channel, activity.keyword, activity.value,
    activity.ip, activity.userAgent AS user_agent, activity.age, activity.gender, fingerprint, untimed,
    recordTime AS record_time
  FROM ${rowsFrom('rows', {
    time: 'BIGINT',
    ...ID_FIELDS,
    partner: 'VARCHAR',
    activity: ACTIVITY_FIELDS,
    fingerprint: 'UUID',
    untimed: 'BOOLEAN',
    recordTime: 'BIGINT',
  })}`;

/** What the temporary table `incoming` holds. */
interface Staged {
  first: number;
  last: number;
  anyUntimed: boolean;
  firstRecordTime: number;
}

/**
 * Adds those of the events that are new, have not expired and are not kept out by tombstones, and leaves them in
 * the temporary table `incoming`. There must be at least one event.
 */
export async function appendEvents(
  sql: Sql,
  store: Store,
  meta: Meta,
  events: readonly Arriving[],
): Promise<void> {
  const { first, last, anyUntimed, firstRecordTime } = await stage(sql, store, meta, events);

  // Time is part of the content, so a repeat can only be in the blocks that span this batch's times.
  await sql.run(
    `DELETE FROM incoming USING events
     WHERE events.time BETWEEN $first AND $last AND events.fingerprint = incoming.fingerprint`,
    { first, last },
  );
  if (anyUntimed) {
    await sql.run(
      `DELETE FROM incoming USING untimed AS seen WHERE seen.fingerprint = incoming.fingerprint;
       INSERT INTO untimed SELECT fingerprint, time FROM incoming WHERE incoming.untimed`,
    );
  }
  const tombstones = await sql.all('FROM tombstoned LIMIT 1');
  if (tombstones.length > 0) await scrub(sql, store, 'incoming', 'tombstoned');
  if (firstRecordTime <= (meta.copiesUntil ?? -Infinity)) await dropCopies(sql, meta, { first, last });
  await sql.run('INSERT INTO events BY NAME SELECT * EXCLUDE (untimed), $rereads AS rereads FROM incoming', {
    rereads: meta.rereads,
  });
}

/** The impressions that `appendEvents` has just added on this connection. */
export function appendedImpressions(sql: Sql): Promise<ImpressionChange[]> {
  return sql.all<ImpressionChange>(
    `SELECT replace(identifier_key::VARCHAR, '-', '') AS key, time, campaign, partner, 1 AS count
     FROM incoming WHERE action = 'impression'`,
  );
}

async function stage(sql: Sql, store: Store, meta: Meta, events: readonly Arriving[]): Promise<Staged> {
  const first = events[0]!.event.time;
  const staged: Staged = { first, last: first, anyUntimed: false, firstRecordTime: Infinity };
  const seen = new Set<string>();
  for (let start = 0; start < events.length; start += SLICE_EVENTS) {
    const rows: object[] = [];
    for (const { event, origin, fingerprint } of events.slice(start, start + SLICE_EVENTS)) {
      if (fingerprint === null || !hasActivity(event)) continue;
      const { time, partner, activity } = event;
      if (meta.cutoff !== null && time < meta.cutoff) continue;
      // A file's row comes once in a batch, and with no message id its place is in its fingerprint.
      if (origin === null || activity.id !== undefined) {
        if (seen.has(fingerprint)) continue;
        seen.add(fingerprint);
      }

      const { identifiers, keys, devicePlace } = orderIds(event.identifiers, store);
      const untimed = isUntimed(event);
      // A message id makes an event the same wherever it stands.
      const recordTime = activity.id === undefined ? event.recordTime : undefined;
      rows.push({
        time,
        identifiers,
        keys,
        devicePlace,
        partner,
        activity,
        fingerprint,
        untimed,
        recordTime,
      });
      staged.first = Math.min(staged.first, time);
      staged.last = Math.max(staged.last, time);
      staged.anyUntimed ||= untimed;
      staged.firstRecordTime = Math.min(staged.firstRecordTime, recordTime ?? Infinity);
    }
    const into = start === 0 ? 'CREATE TEMP TABLE incoming AS' : 'INSERT INTO incoming';
    await sql.run(`${into} ${SELECT_INCOMING}`, { rows: jsonRows(rows) });
  }
  return staged;
}
