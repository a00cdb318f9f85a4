/** Faults in which Neo4j is up, and fails the service's transactions. */
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OtherTenant } from './other-tenant.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

const ROUND_MS = 8000;
const PATHS = [
  '/person/cookie:t0',
  '/person/cookie:t0/graph',
  '/changes',
  '/reports/people',
  '/reports/reach',
];

/** Asks the routes for a while, and gives how often they answered 503. Anything but that and 200 is a complaint. */
async function refusals(rig: Rig): Promise<number> {
  let refused = 0;
  for (const end = Date.now() + ROUND_MS; Date.now() < end; await sleep(50)) {
    const path = rig.random.pick(PATHS);
    const { status, text } = await rig.front.status(path);
    if (status === 503) refused++;
    else if (status !== 200) rig.complaints.push(`${path} answered ${status}: ${text}`);
  }
  return refused;
}

async function withTenant<T>(rig: Rig, work: (tenant: OtherTenant) => Promise<T>): Promise<T> {
  await until('an event is stored', async () => (await rig.front.status(PATHS[0]!)).status === 200);
  const tenant = new OtherTenant(rig.servers!.neo4j.uri);
  return work(tenant).finally(() => tenant.close());
}

async function restartWith(rig: Rig, settings: string): Promise<void> {
  const { neo4j } = rig.servers!;
  const file = join(neo4j.dir, 'neo4j.conf');
  const usual = readFileSync(file);
  appendFileSync(file, settings);
  await neo4j.restart();
  // The running server keeps them; the next start is as usual.
  writeFileSync(file, usual);
  await rig.ready();
}

export async function fillMemoryPool(rig: Rig, times: number): Promise<string> {
  await restartWith(rig, 'dbms.memory.transaction.total.max=128m\n');
  let refused = 0;
  await withTenant(rig, async (tenant) => {
    for (let round = 0; round < times; round++) {
      const victim = rig.random.pick(rig.writers);
      let exporting: Promise<unknown> | undefined;
      refused += await tenant.fillingMemory(async () => {
        exporting = rig.command('export');
        await victim.stop('SIGKILL');
        await victim.start();
        return refusals(rig);
      });
      await Promise.all([exporting, rig.ready(), victim.working()]);
    }
  });
  if (refused === 0) rig.complaints.push('the full pool refused nothing');
  return `times full, each over a consumer's start and an export: ${times}; answers of 503: ${refused}`;
}

export async function terminate(rig: Rig, times: number): Promise<string> {
  await restartWith(rig, 'db.transaction.timeout=2s\ndb.transaction.monitor.check.interval=50ms\n');
  let ended = 0;
  await withTenant(rig, async (tenant) => {
    for (let round = 0; round < times; round++) {
      const exporting = rig.command('export');
      ended += await tenant.terminating(() => refusals(rig));
      await exporting;
      // Whoever numbers the feed waits for this lock, until the server's timeout. That takes a new commit.
      await tenant.locking('MATCH (f:Feed) SET f.revision = f.revision', () =>
        until('a statement has timed out', async () => (await refusals(rig)) > 0),
      );
    }
  });
  if (ended === 0) rig.complaints.push('no transaction was terminated');
  return `transactions terminated: ${ended}; spells of timeouts: ${times}`;
}
