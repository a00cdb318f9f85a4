import { Registry } from 'prom-client';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { type Neo4jServer, startNeo4j } from '../../../scripts/stack/neo4j.js';
import { deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { TooLarge } from '../../../src/graph/store/backend.js';
import { Connection } from '../../../src/graph/store/neo4j/connection.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { writerMetrics } from '../../../src/graph/write/metrics.js';
import { Busy } from '../../../src/support/errors.js';
import { OtherTenant } from '../../chaos/other-tenant.js';
import { kafkaClient, metric, publishedChanges, recordsOf } from '../../connectors/kafka/support.js';
import { seen } from '../../identity/arbitraries.js';
import { scratchDir, spawnCli, spawnServer } from '../../support/cli.js';
import { clientFor } from '../../support/server.js';
import { freshTopics } from '../../support/stack.js';
import { missing } from '../../support/tools.js';
import { opened } from './suite/fixture.js';

const LOCK_FEED = 'MATCH (f:Feed) SET f.revision = f.revision';
const LOCK_PEOPLE = 'MATCH (n:Key) SET n.revision = null';

// Community can't change these limits while it runs, so this has a server of its own. The tests share one graph.
describe.skipIf(launchObstacle() && missing('a Neo4j that can be launched with small limits'))(
  'a Neo4j that is shared with others',
  () => {
    let neo4j: Neo4jServer;
    let tenant: OtherTenant;
    let env: Record<string, string>;
    const open = () => opened({ location: { kind: 'neo4j', uri: neo4j.uri } });

    beforeAll(async () => {
      const config = {
        'dbms.memory.transaction.total.max': '32m',
        'db.transaction.timeout': '3s',
        'db.transaction.monitor.check.interval': '100ms',
      };
      neo4j = await startNeo4j({ config });
      tenant = new OtherTenant(neo4j.uri);
      env = { NEO4J_URI: neo4j.uri };
    });
    afterAll(async () => {
      await tenant?.close();
      await neo4j?.stop();
    });

    /** Starts a command, and resolves once it says that it is waiting. */
    async function waiting(...args: string[]) {
      const run = spawnCli(args, { env });
      await expect.poll(() => run.output.stderr).not.toBe('');
      expect(run.output.stderr).toMatch(/^Neo4j ran out of memory \(dbms.memory.*Trying again/);
      return run;
    }

    it('is waited for by a start and a migration, while its memory pool is full', async () => {
      const [server, migrating] = await tenant.fillingMemory(async () => {
        const started = await Promise.all([spawnServer([], { env }), waiting('migrate')]);
        const client = clientFor(started[0].url);
        expect((await client.get('/person/cookie:a')).status).toBe(503);
        expect((await client.get('/healthz')).status).toBe(200);
        return started;
      });
      expect(await migrating.exited).toBe(0);
      await expect.poll(async () => (await clientFor(server.url).get('/readyz')).status).toBe(200);
      expect(await server.stop()).toBe(0);
    });

    it('gives 503 while the pool is full, keeps commands waiting, and loses nothing', async () => {
      const { env: kafkaEnv, ...topics } = freshTopics();
      const data = scratchDir();
      const server = await spawnServer(['--data', data], { env: { ...env, ...kafkaEnv } });
      const client = clientFor(server.url);
      const status = async (path: string) => (await client.get(path)).status;
      const send = (cookie: string) =>
        client.post('/events', { ids: { user: 'u', cookie }, action: 'impression' });
      await expect.poll(async () => (await send('a')).status).toBeLessThan(300);
      await expect.poll(() => status('/person/cookie:a')).toBe(200);

      const commands = await tenant.fillingMemory(async () => {
        for (const path of ['/person/cookie:a', '/changes', '/reports/people', '/reports/reach', '/readyz'])
          await expect.poll(() => status(path)).toBe(503);
        expect((await client.delete('/identifiers/cookie:other')).status).toBe(503);
        expect(await status('/metrics')).toBe(200);
        await Promise.all([send('b'), send('c')]);
        for (const waiter of [
          'the consumer is waiting',
          '"task":"relay_changes"',
          '"task":"activity_people"',
        ])
          await expect.poll(() => server.output.stderr).toContain(waiter);
        return Promise.all([waiting('export'), waiting('rebuild', '--dry-run')]);
      });

      expect(await Promise.all(commands.map(({ exited }) => exited))).toEqual([0, 0]);
      await expect.poll(async () => (await client.get('/person/cookie:a')).body.size).toBe(4);
      const kafka = kafkaClient(topics);
      const published = async () => new Set((await publishedChanges(kafka)).map(({ key }) => key)).size;
      await expect.poll(published).toBe(4);
      expect(await recordsOf(kafka, deadLetterTopic(kafka.settings))).toEqual([]);
      await kafka.close();
      expect(await metric(server.url, 'devicegraph_http_requests_total', 'status="500"')).toBe(0);
      expect(await server.stop()).toBe(0);
    });

    it('is busy, and no commit is halved, when an administrator ends a transaction', async () => {
      const registry = new Registry();
      const writer = new GraphWriter(await open(), writerMetrics(registry));
      const events = [seen(['user:u', 'cookie:d']), seen(['user:u', 'cookie:e'])];
      await writer.observe([seen(['user:u'])]);
      const failure = await tenant.locking(LOCK_PEOPLE, async () => {
        const observing = writer.observe(events).catch((error: unknown) => error);
        await expect.poll(() => tenant.terminate('Blocked')).toBe(1);
        return observing;
      });
      expect((failure as Error).constructor).toBe(Busy);
      expect(await registry.metrics()).toMatch(/commit_halvings_total 0$/m);
      await writer.observe(events);
    });

    it("waits out the server's timeout in a command, and in the job that it asks a server for", async () => {
      const data = scratchDir();
      const server = await spawnServer(['--data', data], { env });
      const client = clientFor(server.url);
      const impression = (cookie: string) =>
        client.post('/events', { ids: { cookie }, action: 'impression' });
      await expect.poll(async () => (await impression('f')).status).toBe(200);
      const commands = await tenant.locking(LOCK_FEED, async () => {
        // Numbering this commit takes the lock.
        await new GraphWriter(await open()).observe([seen(['cookie:g'])]);
        const runs = [['verify'], ['export', '--activity', '--out', `${scratchDir()}/out`]].map((args) =>
          spawnCli([...args, '--data', data], { env }),
        );
        expect((await client.get('/changes')).status).toBe(503);
        for (const { output } of runs) await expect.poll(() => output.stderr).toContain('Trying again');
        return runs;
      });
      expect(await Promise.all(commands.map(({ exited }) => exited))).toEqual([0, 0]);
      expect(await server.stop()).toBe(0);
    });

    it('finds a transaction too large when it outlasts its own timeout, also while it waits for a lock', async () => {
      const connection = new Connection({ uri: neo4j.uri });
      await tenant.locking(LOCK_FEED, () =>
        expect(connection.transaction(200, ({ run }) => run(LOCK_FEED))).rejects.toBeInstanceOf(TooLarge),
      );
      await connection.close();
    });

    it('halves a commit that is too large for the whole pool', async () => {
      const registry = new Registry();
      const store = await open();
      const events = Array.from({ length: 10_000 }, (_, n) => seen([`user:${n}`, `cookie:many-${n}`]));
      const before = (await store.totals()).people;
      await new GraphWriter(store, writerMetrics(registry)).observe(events);
      expect(await registry.metrics()).toMatch(/commit_halvings_total [1-9]/);
      expect((await store.totals()).people).toBe(before + events.length);
    });
  },
);
