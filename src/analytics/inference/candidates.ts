import { splitIdentifier } from '../../identity/identifier.js';
import type { JobControl } from '../../support/job-messages.js';
import type { Sql } from '../activity/sql.js';
import * as queries from './candidates-sql.js';
import { FORMS, formOfType } from './device-form.js';
import { networkOf } from './network.js';
import { type Candidates, type Devices, PAIR_COLUMNS, type Pairs } from './pairs.js';
import type { InferenceSettings } from './settings.js';

const ADDRESS_PAGE = 20_000;

/**
 * Finds the pairs of devices that shared a network, and the evidence on each. The connection must be the caller's
 * own, with a relation `sightings (device, time, ip, keyword, user_agent)`; closing it drops the working tables.
 */
export async function findCandidates(
  sql: Sql,
  settings: InferenceSettings,
  progress?: JobControl['progress'],
): Promise<Candidates> {
  const steps: [string, () => Promise<unknown>][] = [
    ['Listing devices', () => sql.run(queries.DEVICES)],
    ['Grouping addresses', () => groupAddresses(sql, settings.ipv6Prefix)],
    ['Listing visits', () => sql.run(queries.VISITS)],
    ['Counting crowds', () => sql.run(queries.CROWDS)],
    [
      'Finding candidates',
      () => sql.run(queries.candidatesSql(settings.maxDevicesPerNetwork, settings.maxCandidates)),
    ],
    ['Comparing visits', () => sql.run(queries.evidenceSql(settings.maxDevicesPerNetwork))],
    ['Comparing keywords', () => sql.run(queries.KEYWORDS)],
  ];
  for (const [message, run] of steps) {
    progress?.({ message });
    await run();
  }
  return { devices: await readDevices(sql), pairs: await readPairs(sql) };
}

async function groupAddresses(sql: Sql, ipv6Prefix: number): Promise<void> {
  await sql.run(queries.ADDRESSES);
  const count = await sql.count('addresses');
  const appender = await sql.connection.createAppender('regrouped', 'main', 'temp');
  try {
    for (let from = 0; from < count; from += ADDRESS_PAGE) {
      const range = { from, to: from + ADDRESS_PAGE };
      const page = await sql.all<{ ip: string }>(
        'SELECT ip FROM addresses WHERE rowid >= $from AND rowid < $to',
        range,
      );
      for (const { ip } of page) {
        const network = networkOf(ip, ipv6Prefix);
        if (network === ip) continue;
        appender.appendVarchar(ip);
        if (network === null) appender.appendNull();
        else appender.appendVarchar(network);
        appender.endRow();
      }
    }
  } finally {
    appender.closeSync();
  }
}

async function readDevices(sql: Sql): Promise<Devices> {
  const count = await sql.count('devices');
  const devices: Devices = {
    ids: [],
    form: [],
    firstDay: new Int32Array(count),
    lastDay: new Int32Array(count),
    networksPerDay: new Float64Array(count),
  };
  for await (const chunk of await sql.open(queries.SELECT_DEVICES)) {
    const rows = chunk.getRows() as [string, number, number, number, number][];
    for (const [id, formCode, firstDay, lastDay, networksPerDay] of rows) {
      const device = devices.ids.push(id) - 1;
      devices.form.push(formCode > 0 ? FORMS[formCode]! : formOfType(splitIdentifier(id).type));
      devices.firstDay[device] = firstDay;
      devices.lastDay[device] = lastDay;
      devices.networksPerDay[device] = networksPerDay;
    }
  }
  return devices;
}

async function readPairs(sql: Sql): Promise<Pairs> {
  const count = await sql.count('candidates');
  const columns = PAIR_COLUMNS.map(() => new Float64Array(count));
  let row = 0;
  for await (const chunk of await sql.open(queries.SELECT_PAIRS)) {
    columns.forEach((column, place) => column.set(chunk.getColumnValues(place) as number[], row));
    row += chunk.rowCount;
  }
  return { ...Object.fromEntries(PAIR_COLUMNS.map((name, place) => [name, columns[place]])), count } as Pairs;
}
