import { openActivityLog } from '../../../src/analytics/activity/activity-log.js';
import { ID_FIELDS, orderIds, SELECT_IDS } from '../../../src/analytics/activity/ordered-ids.js';
import { jsonRows, rowsFrom } from '../../../src/analytics/activity/sql.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { DAY } from '../../../src/support/duration.js';
import { START } from '../../analytics/lookalike/world.js';

export const KEYWORDS = 64;
export const EVENTS_PER_PERSON = 8;
const BATCH = 20_000;

/** Half of a person's events are on `k<person mod 64>` and half are clicks. SQL spares minutes of set-up. */
const FILL = `
  INSERT INTO events BY NAME
  SELECT
    * EXCLUDE (person, step, n), md5(n::VARCHAR)::UUID AS fingerprint,
    ${START} + (hash(n * 4) % ${30 * DAY})::BIGINT AS time,
    CASE WHEN hash(n * 4 + 1) % 2 = 0 THEN 'click' ELSE 'impression' END AS action,
    'k' || CASE WHEN hash(n * 4 + 2) % 2 = 0 THEN person ELSE hash(n * 4 + 3) END % ${KEYWORDS} AS keyword
  FROM (
    SELECT person, ${SELECT_IDS}, step, person * ${EVENTS_PER_PERSON} + step AS n
    FROM ${rowsFrom('rows', { person: 'BIGINT', ...ID_FIELDS })}, range(${EVENTS_PER_PERSON}) AS steps(step)
  )`;

/** A data folder of synthetic people, each of them the one cookie `c<person>`, and their activity. */
export async function buildLookalikeWorld(dir: string, people: number) {
  const store = await openStore({ location: { kind: 'embedded', dir } });
  const writer = new GraphWriter(store);
  const log = await openActivityLog({ dir, store });
  await log.catchUp();
  await log.withConnection(async (sql) => {
    for (let first = 0; first < people; first += BATCH) {
      const cookies = Array.from({ length: Math.min(BATCH, people - first) }, (_, at) => [
        `cookie:c${first + at}`,
      ]);
      const rows = cookies.map((ids, at) => ({ person: first + at, ...orderIds(ids, store) }));
      await Promise.all([
        sql.run(FILL, { rows: jsonRows(rows) }),
        writer.observe(
          cookies.map((identifiers) => ({ identifiers, links: [], time: START, partner: null })),
        ),
      ]);
    }
  });
  await log.catchUp();
  await log.close();
  await store.backend.close();
}
