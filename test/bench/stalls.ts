import { setTimeout as sleep } from 'node:timers/promises';
import { startNeo4j } from '../../scripts/stack/neo4j.js';
import { configFile, spawnServer } from '../support/cli.js';
import { type Bench, seconds } from './harness.js';

const PROBE_EVERY_MS = 20;
const EVENTS_A_REQUEST = 10_000;
/** With the quick-starting JVM, lookups would wait for its serial garbage collector. */
const NEO4J = { heap: '3g', pageCache: '1g', tune: 'throughput' } as const;
const TIME = Date.UTC(2025, 1, 1);

/**
 * Under the default rules the login is a hub, and its cookies are people of one. Under `plain` they are one person,
 * so the erasure also gives the feed's readers a change for each.
 */
const ERASURES = [
  { name: 'a hub', rules: {}, path: '/person/user:busy' },
  { name: 'a login, which splits its person', rules: 'plain', path: '/identifiers/user:busy' },
  { name: 'a whole person', rules: 'plain', path: '/person/user:busy' },
];

/** The slowest /healthz and lookup while a login with 150,000 cookies is erased, and the feed's readers follow. */
export default async function (bench: Bench): Promise<void> {
  for (const store of ['embedded', 'Neo4j']) {
    for (const { name, rules, path } of ERASURES) {
      const neo4j = store === 'Neo4j' ? await startNeo4j(NEO4J) : undefined;
      bench.defer(() => neo4j?.stop());
      const args = ['--data', bench.scratch(), '--config', configFile({ rules })];
      const server = await spawnServer(args, { env: neo4j && { NEO4J_URI: neo4j.uri } });
      bench.defer(() => server.stop());
      const { url } = server;
      await addLogin(url, bench.scaled(150_000));
      const cursor = await followFeed(url, 0);
      const lookupUrl = `${url}/person/cookie:bystander`;
      // Neo4j plans a query when it first meets it, which has nothing to do with a commit.
      await ask(lookupUrl);

      const erasing = seconds(() => ask(url + path, { method: 'DELETE' }));
      const done = erasing.then(() => followFeed(url, cursor));
      const [health, lookup] = await Promise.all([
        slowestUntil(done, `${url}/healthz`),
        slowestUntil(done, lookupUrl),
        done,
      ]);
      bench.figure(`${store}, erasing ${name}`, await erasing, 's');
      bench.figure('  the slowest /healthz', health, 's', { atMost: 1 });
      bench.figure('  the slowest lookup', lookup, 's', { atMost: 1 });
      await server.stop();
      await neo4j?.stop();
    }
  }
}

async function ask(url: string, init?: RequestInit): Promise<string> {
  const response = await fetch(url, init);
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
  return text;
}

/** Each cookie has an impression, for the activity log to delete. */
async function addLogin(url: string, cookies: number): Promise<void> {
  const events = Array.from({ length: cookies }, (_, index) => ({ user: 'busy', cookie: `busy-${index}` }))
    .concat({ user: 'bystander', cookie: 'bystander' })
    .map((ids) => JSON.stringify({ ids, time: TIME, action: 'impression', campaign: 'spring' }));
  const headers = { 'content-type': 'application/x-ndjson' };
  while (events.length > 0) {
    const body = events.splice(0, EVENTS_A_REQUEST).join('\n');
    await ask(`${url}/events`, { method: 'POST', headers, body });
  }
}

/** Brings the activity log up to date, by way of a report, and reads /changes to its end. Gives the last cursor. */
async function followFeed(url: string, from: number): Promise<number> {
  await ask(`${url}/reports/reach`);
  for (let cursor = from; ;) {
    // Parsing a long page would hold up this process's own probes.
    const next = Number(/"cursor":(\d+)/.exec(await ask(`${url}/changes?cursor=${cursor}`))![1]);
    if (next === cursor) return cursor;
    cursor = next;
  }
}

async function slowestUntil(done: Promise<unknown>, url: string): Promise<number> {
  let isDone = false;
  const stop = (): boolean => (isDone = true);
  done.then(stop, stop);
  let slowest = 0;
  while (!isDone) {
    slowest = Math.max(slowest, await seconds(() => ask(url)));
    await sleep(PROBE_EVERY_MS);
  }
  return slowest;
}
