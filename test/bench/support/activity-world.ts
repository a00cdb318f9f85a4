import { join } from 'node:path';
import { type ActivityLog, openActivityLog } from '../../../src/analytics/activity/activity-log.js';
import { ID_FIELDS, orderIds, SELECT_IDS } from '../../../src/analytics/activity/ordered-ids.js';
import { jsonRows, rowsFrom } from '../../../src/analytics/activity/sql.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { DAY, HOUR } from '../../../src/support/duration.js';

export const START = Date.UTC(2026, 0, 1);
export const END = START + 30 * DAY;
export const CAMPAIGNS = 20;
export const ACTIVITIES_PER_PERSON = 20;

const BATCH = 10_000;
const VISIT_ACTIVITIES = 4;

/** A person has a login and two devices, and shows up on either, anonymous or logged in. */
function guisesOf(person: number): string[][] {
  const [user, cookie, phone] = [`user:u${person}`, `cookie:c${person}`, `idfa:p${person}`];
  return [[cookie], [phone], [user, cookie], [user, phone]];
}

function eventOf(identifiers: string[], rest: Partial<ParsedEvent> = {}): ParsedEvent {
  const [a, b] = identifiers;
  const links = b === undefined ? [] : [{ a: a!, b, confidence: 1 }];
  return { identifiers, links, time: START, partner: null, activity: null, origin: '', ...rest };
}

/**
 * Synthetic activity over 30 days, in visits of four events, with a skew towards some people: 70% impressions,
 * 20% page views, 8% clicks and 2% conversions. It is made in SQL, to spare minutes of set-up.
 */
const FILL = `
  INSERT INTO events BY NAME
  SELECT
    time, guises.* EXCLUDE (guise), md5(n::VARCHAR)::UUID AS fingerprint,
    CASE WHEN dice < 70 THEN 'impression' WHEN dice < 90 THEN 'page_view' WHEN dice < 98 THEN 'click'
      ELSE 'conversion' END AS action,
    'campaign-' || hash(n * 7 + 1) % ${CAMPAIGNS} AS campaign, 'channel-' || hash(n * 7 + 2) % 8 AS channel,
    CASE WHEN dice >= 98 THEN 1 + hash(n * 7 + 3) % 100 END AS value
  FROM (
    SELECT
      range AS n, range // ${VISIT_ACTIVITIES} AS visit, hash(n * 7 + 4) % 100 AS dice,
      ${START} + visit * ${VISIT_ACTIVITIES} * ${END - START - HOUR} // $activities
        + (hash(n * 7 + 5) % ${HOUR})::BIGINT AS time,
      floor(pow(hash(-1 - visit) % 1000003 / 1000003, 1.5) * $people)::BIGINT * 4
        + (hash(n * 7 + 6) % 4)::BIGINT AS guise
    FROM range($first, $last)
  ) JOIN guises USING (guise) ORDER BY n`;

/** Makes a data folder of people and their activity, and `joined.duckdb`: the same with each event's person. */
export async function buildActivityWorld(
  dir: string,
  activities: number,
): Promise<{ appendsPerSecond: number }> {
  const people = Math.ceil(activities / ACTIVITIES_PER_PERSON);
  const store = await openStore({ location: { kind: 'embedded', dir } });
  const writer = new GraphWriter(store);
  const log = await openActivityLog({ dir, store });
  await log.catchUp();

  await log.withConnection(async (sql) => {
    const select = `SELECT guise, ${SELECT_IDS} FROM ${rowsFrom('rows', { guise: 'BIGINT', ...ID_FIELDS })}`;
    await sql.run(`CREATE TEMP TABLE guises AS ${select}`, { rows: '' });
    for (let first = 0; first < people; first += BATCH) {
      const length = Math.min(BATCH, people - first);
      const guises = Array.from({ length }, (_, place) => guisesOf(first + place)).flat();
      const rows = guises.map((ids, place) => ({ guise: first * 4 + place, ...orderIds(ids, store) }));
      await Promise.all([
        sql.run(`INSERT INTO guises ${select}`, { rows: jsonRows(rows) }),
        writer.observe(guises.filter((ids) => ids.length > 1).map((ids) => eventOf(ids))),
      ]);
    }
    for (let first = 0; first < activities; first += 100 * BATCH) {
      await sql.run(FILL, { activities, people, first, last: Math.min(activities, first + 100 * BATCH) });
    }
  });
  await log.catchUp();
  const appendsPerSecond = await timeAppends(log, people);

  await log.withConnection((sql) =>
    sql.run(`
      ATTACH '${join(dir, 'joined.duckdb').replaceAll("'", "''")}' AS joined;
      CREATE TABLE joined.activity AS
      SELECT time, person_tag AS person, device_tag AS device, action, campaign, channel, value FROM activity;
      DETACH joined`),
  );
  await log.close();
  await store.backend.close();
  return { appendsPerSecond };
}

/** Adds a batch of page views for every 50,000 people, by the path that `ingest` takes. */
async function timeAppends(log: ActivityLog, people: number): Promise<number> {
  const batches = Array.from({ length: Math.ceil(people / 50_000) }, (_, batch) =>
    Array.from({ length: BATCH }, (_, place) => {
      const n = batch * BATCH + place;
      const activity = { action: 'page_view', campaign: `campaign-${n % CAMPAIGNS}`, id: `message-${n}` };
      return eventOf(guisesOf(n % people)[n % 4]!, { time: END - HOUR + n, activity });
    }),
  );
  const start = performance.now();
  for (const batch of batches) await log.append(batch);
  return (batches.length * BATCH * 1000) / (performance.now() - start);
}
