import { type SyntheticSighting, SyntheticWorld } from '../../../scripts/synthetic-world/world.js';
import { openActivityLog } from '../../../src/analytics/activity/activity-log.js';
import { ID_FIELDS, orderIds, SELECT_IDS } from '../../../src/analytics/activity/ordered-ids.js';
import { jsonRows, rowsFrom } from '../../../src/analytics/activity/sql.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { HOUR } from '../../../src/support/duration.js';

/** A little under what the synthetic world makes in its four weeks, so that it never runs out. */
const SIGHTINGS_PER_HOUSEHOLD = 265;
/** A small world strays further from that. */
const SPARE_HOUSEHOLDS = 50;
const BATCH = 200_000;

const SIGHTING = { id: 'VARCHAR', time: 'BIGINT', ip: 'VARCHAR', keyword: 'VARCHAR', userAgent: 'VARCHAR' };

/**
 * Makes a data folder from a synthetic world in which a fifth of the people log in, and `crowd` devices are also on
 * one address in one minute. Events go straight into the log's table, to spare minutes of set-up.
 */
export async function buildSightingsFolder(dir: string, sightings: number, crowd: number): Promise<void> {
  const world = new SyntheticWorld({
    households: Math.ceil(sightings / SIGHTINGS_PER_HOUSEHOLD) + SPARE_HOUSEHOLDS,
    logins: 0.2,
  });
  const { start } = world.options;
  const store = await openStore({ location: { kind: 'embedded', dir } });
  const log = await openActivityLog({ dir, store });

  const observations = world.devices.map(({ id, owner, loggedIn }) => ({
    identifiers: loggedIn ? [id, `user:u${owner}`] : [id],
    links: loggedIn ? [{ a: id, b: `user:u${owner}`, confidence: 1 }] : [],
    time: start,
    partner: null,
  }));
  await new GraphWriter(store).observe(observations);

  function* all(): Generator<SyntheticSighting> {
    for (const device of world.devices.slice(0, crowd))
      yield { device, time: start + 12 * HOUR, ip: '203.0.113.1' };
    yield* world.sightings();
  }

  await log.withConnection(async (sql) => {
    await sql.run(
      `CREATE TEMP TABLE ordered_ids AS SELECT ${SELECT_IDS} FROM ${rowsFrom('rows', ID_FIELDS)}`,
      { rows: jsonRows(observations.map(({ identifiers }) => orderIds(identifiers, store))) },
    );
    const insert = (rows: object[]) =>
      sql.run(
        `INSERT INTO events BY NAME
         SELECT ordered_ids.*, time, ip, keyword, userAgent AS user_agent, uuid() AS fingerprint
         FROM ${rowsFrom('rows', SIGHTING)} JOIN ordered_ids ON device = id`,
        { rows: jsonRows(rows) },
      );
    const batch: object[] = [];
    let left = sightings;
    for (const { device, time, ip, keyword, userAgent } of all()) {
      if (left-- === 0) break;
      if (batch.push({ id: device.id, time, ip, keyword, userAgent }) === BATCH)
        await insert(batch.splice(0));
    }
    await insert(batch);
    if (left > 0) throw new Error(`The world is ${left} sightings short.`);
  });
  await log.catchUp();
  await log.close();
  await store.backend.close();
}
