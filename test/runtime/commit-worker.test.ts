import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TooLarge } from '../../src/graph/store/backend.js';
import { GRAPH_FILE } from '../../src/graph/store/embedded/backend.js';
import { GraphWriter } from '../../src/graph/write/graph-writer.js';
import { errorOf, failureOf } from '../../src/graph/write/worker/messages.js';
import { packObservations, unpackObservations } from '../../src/graph/write/worker/packed-observations.js';
import type { Observation } from '../../src/identity/model.js';
import { requireCommitWorker, storeOf, writerOf } from '../../src/runtime/graph.js';
import { Busy, Unavailable, UserError } from '../../src/support/errors.js';
import { seen } from '../identity/arbitraries.js';
import { spawnServer } from '../support/cli.js';
import { startTestServer } from '../support/server.js';
import { commitWorkerSuite } from './commit-worker-suite.js';
import { testContext } from './context.js';

commitWorkerSuite(async () => ({}));

const HOLD_WRITE_LOCK = `
  const { readSync, writeSync } = require('node:fs');
  require('lmdb').open({ path: process.argv[1], overlappingSync: false }).transactionSync(() => {
    writeSync(1, 'held');
    readSync(0, Buffer.alloc(1));
  });`;

test("small writes wait for another process's commit without holding up the server", async () => {
  const server = await startTestServer();
  onTestFinished(server.close);
  await server.post('/events', { ids: { cookie: 'a' } });
  const other = spawn(process.execPath, ['-e', HOLD_WRITE_LOCK, join(server.data, GRAPH_FILE)]);
  onTestFinished(() => void other.kill());
  await once(other.stdout, 'data');

  const { backend } = await storeOf(server.context);
  const writes = Promise.all([backend.swapNote('lease', null, 'mine'), backend.pruneFeed(Infinity, 1)]);
  expect((await server.get('/person/cookie:a')).status).toBe(200);
  expect(await backend.note('lease')).toBeNull();
  other.stdin.end();
  expect(await writes).toEqual([true, undefined]);
  expect([await backend.note('lease'), await backend.readFeed(0, 1)]).toEqual(['mine', null]);
});

test('a worker that runs out of memory in a transaction leaves the store unchanged and unlocked', async () => {
  const context = testContext();
  requireCommitWorker(context);
  const store = await storeOf(context);
  const cookies = 50_000;
  await new GraphWriter(store).observe(
    Array.from({ length: cookies }, (_, index) => seen(['user:busy', `cookie:${index}`])),
  );
  vi.stubEnv('NODE_OPTIONS', '--max-old-space-size=24');
  onTestFinished(() => void vi.unstubAllEnvs());
  const writer = await writerOf(context);
  await expect(writer.erasePerson('user:busy', null)).rejects.toThrow(Unavailable);
  await writer.observe([seen(['user:other', 'cookie:other'])]);
  expect((await store.totals()).links.deterministic).toBe(cookies + 1);
});

test('the worker does not outlive a server that is killed', async () => {
  const server = await spawnServer();
  await fetch(`${server.url}/opt-outs/cookie:a`, { method: 'PUT' });
  // This waits for the server's standard error to close, which the worker shares.
  expect(await server.stop('SIGKILL')).toBeNull();
});

test.each([
  new TooLarge('too large'),
  new Busy('store', 'busy'),
  new Unavailable('store', 'down'),
  new UserError('neo4j_refused', 'refused'),
  new Error('a bug'),
])('an error keeps its class, fields and stack: $message', (error) => {
  const revived = errorOf(structuredClone(failureOf(error)));
  expect([revived.constructor, revived.message, revived.stack, { ...revived }]).toEqual([
    error.constructor,
    error.message,
    error.stack,
    { ...error },
  ]);
});

test('packing keeps all of an observation, and nothing else of an event', () => {
  const identifiers = ['user:"1"', 'cookie:\ud800', 'email:é@example.com'];
  const full: Required<Observation> = {
    identifiers,
    links: [{ a: identifiers[2]!, b: identifiers[0]!, confidence: 0.1 + 0.2 }],
    time: 1_700_000_000_123,
    partner: 'news',
    firstRead: 0,
    same: [identifiers[0]!, identifiers[2]!],
  };
  const event = { ...seen(['cookie:a']), origin: 'http:1', activity: null };
  expect(unpackObservations(packObservations([full, event]))).toEqual([full, seen(['cookie:a'])]);
});
