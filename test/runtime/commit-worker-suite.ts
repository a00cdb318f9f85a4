import { expect, onTestFinished, test, vi } from 'vitest';
import { commitWorkerOf, storeOf } from '../../src/runtime/graph.js';
import { verify } from '../../src/graph/write/verify.js';
import { startTestServer, type TestServer } from '../support/server.js';

export async function workerPid({ context }: TestServer): Promise<number> {
  const worker = (await commitWorkerOf(context))!;
  await worker.open();
  return worker.pid!;
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Stops the worker, and resolves once the erasure of the login is on its way there. */
async function holdErasure(server: TestServer) {
  const worker = (await commitWorkerOf(server.context))!;
  const pid = await workerPid(server);
  const isAsked = new Promise<void>((resolve) => {
    const commit = worker.commit.bind(worker);
    worker.commit = (...request) => (resolve(), commit(...request));
  });
  process.kill(pid, 'SIGSTOP');
  const answer = server.delete('/identifiers/user:1');
  await isAsked;
  return { pid, answer };
}

/** What holds on both stores. `emptyStore` gives the environment that names one. */
export function commitWorkerSuite(emptyStore: () => Promise<NodeJS.ProcessEnv>): void {
  async function start(settings: object = {}): Promise<TestServer> {
    const quiet = { log: { level: 'silent' }, retention: { feedDays: null } };
    const server = await startTestServer({ ...quiet, ...settings }, await emptyStore());
    onTestFinished(server.close);
    await server.post('/events', [{ ids: { user: '1', cookie: 'a' } }, { ids: { user: '1', cookie: 'b' } }]);
    return server;
  }
  const sizeOf = async (server: TestServer): Promise<number> =>
    (await server.get('/person/cookie:a')).body.size;

  test('health and lookups answer while a commit is held up, and show it once it is acknowledged', async () => {
    const server = await start();
    const { pid, answer } = await holdErasure(server);
    expect((await server.get('/healthz')).status).toBe(200);
    expect(await sizeOf(server)).toBe(3);
    process.kill(pid, 'SIGCONT');
    expect((await answer).body).toEqual({ erased: 1 });
    expect(await sizeOf(server)).toBe(1);
  });

  test('a lookup straight after each write shows it', async () => {
    const server = await start();
    for (let size = 4; size < 40; size++) {
      await server.post('/events', { ids: { user: '1', cookie: `c${size}` } });
      expect(await sizeOf(server)).toBe(size);
    }
    expect((await server.get('/metrics')).text).toMatch(
      /^devicegraph_commit_worker_resident_memory_bytes [1-9]/m,
    );
  });

  test("a worker's end is an outage for the write in hand, and the next write starts another", async () => {
    const server = await start();
    const { pid, answer } = await holdErasure(server);
    process.kill(pid, 'SIGKILL');
    expect((await answer).body).toMatchObject({ status: 503, code: 'store_unavailable' });
    expect((await server.delete('/identifiers/user:1')).body).toEqual({ erased: 1 });
    expect(await verify(await storeOf(server.context))).toMatchObject({ people: 2, differences: 0 });
  });

  test('the probe fails while no worker can be started, and recovers with no write', async () => {
    const server = await start();
    const { pid, answer } = await holdErasure(server);
    vi.stubEnv('NODE_OPTIONS', '--no-such-flag');
    onTestFinished(() => void vi.unstubAllEnvs());
    process.kill(pid, 'SIGKILL');
    await answer;
    await expect.poll(async () => (await server.get('/readyz')).status).toBe(503);
    vi.unstubAllEnvs();
    await expect.poll(async () => (await server.get('/readyz')).status).toBe(200);
  });

  test("a new worker keeps its server's rules, and so refuses to commit under others", async () => {
    const server = await start();
    const pid = await workerPid(server);
    await (
      await storeOf(server.context)
    ).changeState((state) => ({
      ...state,
      rules: { ...state.rules, maxIdentifiers: 2 },
      generation: state.generation + 1,
    }));
    process.kill(pid, 'SIGKILL');
    await expect.poll(() => isAlive(pid)).toBe(false);
    expect((await server.post('/events', { ids: { cookie: 'c' } })).status).toBe(503);
    expect(await workerPid(server)).not.toBe(pid);
  });

  test("the worker outlives its group's signals, and ends with its server, even in a commit", async () => {
    const server = await start({ server: { drainTimeout: '100ms' } });
    const pid = await workerPid(server);
    for (const signal of ['SIGINT', 'SIGTERM']) process.kill(pid, signal);
    expect(await workerPid(server)).toBe(pid);

    const { answer } = await holdErasure(server);
    const refused = expect(answer).rejects.toThrow();
    await server.close();
    await refused;
    expect(isAlive(pid)).toBe(false);
  });
}
