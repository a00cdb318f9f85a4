import assert from 'node:assert/strict';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { DAY, MINUTE } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { spawnServer } from '../support/cli.js';
import { type Bench, peakMegabytes, seconds } from './harness.js';
import { ACTIVITIES_PER_PERSON, buildActivityWorld, CAMPAIGNS, END } from './support/activity-world.js';
import { httpLoad } from './support/http-load.js';

/** Each report, and what one would write by hand where every row already has its person, as an integer. */
const REPORTS = {
  reach: {
    path: '/reports/reach',
    figures: (report) => [report.impressions, report.devices, report.people],
    byHand: `
      WITH
        shown AS NOT MATERIALIZED (FROM activity WHERE action = 'impression'),
        histogram AS (SELECT n, count(*) AS people FROM (SELECT count(*) AS n FROM shown GROUP BY person) GROUP BY n)
      SELECT sum(n * people), (SELECT count(DISTINCT device) FROM shown), sum(people) FROM histogram`,
  },
  sessions: {
    path: '/reports/sessions',
    figures: (report) => [report.sessions, report.crossDeviceSessions, report.people],
    byHand: `
      WITH
        marked AS (
          SELECT person, device, time, coalesce(time - lag(time) OVER own > ${30 * MINUTE}, true) AS opens
          FROM activity WINDOW own AS (PARTITION BY person ORDER BY time)
        ),
        numbered AS (SELECT *, sum(opens::INTEGER) OVER (PARTITION BY person ORDER BY time) AS session FROM marked),
        sessions AS (SELECT person, min(device) <> max(device) AS crosses FROM numbered GROUP BY person, session)
      SELECT count(*), count(*) FILTER (crosses), count(DISTINCT person) FROM sessions`,
  },
  'last click': {
    path: '/reports/attribution',
    figures: (report) => [report.conversions, report.unattributed],
    byHand: `
      WITH credited AS (
        SELECT
          CASE WHEN sale.time - click.time <= ${30 * DAY} THEN click.channel END AS channel,
          count(*) AS conversions, sum(sale.value) AS value
        FROM (FROM activity WHERE action = 'conversion') AS sale
        ASOF LEFT JOIN (FROM activity WHERE action = 'click') AS click
          ON sale.person = click.person AND sale.time >= click.time
        GROUP BY ALL
      )
      SELECT sum(conversions), sum(conversions) FILTER (channel IS NULL) FROM credited`,
  },
} satisfies Record<
  string,
  { path: string; figures(report: Record<string, number>): unknown[]; byHand: string }
>;

/** The heaviest forms, which have no baseline but count towards the peak memory. */
const OTHER_REPORTS = ['reach?groupBy=campaign', 'attribution?model=linear', 'attribution?model=markov'];

export default async function (bench: Bench) {
  const activities = bench.scaled(10_000_000);
  const data = bench.scratch();
  const { appendsPerSecond } = await buildActivityWorld(data, activities);
  bench.figure('Appending to the full log', appendsPerSecond, 'events/s');

  const server = await spawnServer(['--data', data]);
  bench.defer(() => server.stop());
  const get = async (path: string) => {
    const response = await fetch(server.url + path);
    assert.equal(response.status, 200, path);
    return (await response.json()) as Record<string, number>;
  };
  const joined = await DuckDBInstance.create(join(data, 'joined.duckdb'));
  const connection = await joined.connect();
  bench.defer(() => joined.closeSync());

  for (const [name, { path, figures, byHand }] of Object.entries(REPORTS)) {
    const product = async () => figures(await get(path));
    const baseline = async () => (await connection.runAndReadAll(byHand)).getRows()[0]!.map(Number);
    assert.deepEqual(await product(), await baseline(), name);
    const samples = await bench.sideBySide({
      product: () => seconds(product),
      baseline: () => seconds(baseline),
    });
    bench.ratio(`${name}, over a query by hand on joined data`, { ...samples, unit: 's' }, { atMost: 2 });
  }
  for (const path of OTHER_REPORTS) bench.figure(path, await seconds(() => get(`/reports/${path}`)), 's');
  bench.figure("The server's peak memory over all reports", peakMegabytes(server.process.pid), 'MB', {
    atMost: 2000,
  });

  const random = new Random(7);
  const person = () => `/person/cookie:c${random.int(Math.ceil(activities / ACTIVITIES_PER_PERSON))}`;
  const check = () =>
    `${person()}/frequency?campaign=campaign-${random.int(CAMPAIGNS)}&window=30d&cap=3&at=${END}`;
  const load = (path: () => string) => httpLoad(server.url, { connections: 1, seconds: 1.5, path });

  async function compareLatency(when: string) {
    const { product, baseline } = await bench.sideBySide({
      product: () => load(check),
      baseline: () => load(person),
    });
    for (const [name, field] of Object.entries({ median: 'medianMs', p99: 'p99Ms' } as const)) {
      const samples = {
        product: product.map((run) => run[field]),
        baseline: baseline.map((run) => run[field]),
      };
      bench.ratio(
        `Frequency check over a lookup, ${name}, ${when}`,
        { ...samples, unit: 'ms' },
        { atMost: 3 },
      );
    }
  }

  for (const path of [check, person]) await load(path);
  await compareLatency('idle');
  let comparing = true;
  const reporting = (async () => {
    while (comparing) await get('/reports/sessions');
  })();
  await Promise.all([compareLatency('during a report').finally(() => (comparing = false)), reporting]);

  // Lookups map the embedded store's file, whose pages count as resident though the system can take them back.
  bench.figure(
    "The same after lookups, with the store's mapped pages",
    peakMegabytes(server.process.pid),
    'MB',
  );
}
