import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { GRAPH_FILE } from '../../../src/graph/store/embedded/backend.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { packageFile } from '../../../src/support/package-file.js';
import { seen } from '../../identity/arbitraries.js';
import { runCli, scratchDir, spawnServer } from '../../support/cli.js';
import { clientFor } from '../../support/server.js';
import { opened } from './suite/fixture.js';

const COMMITS = 100;
/** A commit that can reuse nothing takes at least three new pages. */
const A_PAGE_A_COMMIT = COMMITS * 4096;

const OPEN_FILE = `const root = (await import('lmdb')).open({ path: dir + '/${GRAPH_FILE}', overlappingSync: false });`;
const MID_READ = `${OPEN_FILE} root.useReadTransaction().refCount++; root.get('any');`;
const AFTER_A_READ = `
  const { openStore } = await import('${pathToFileURL(packageFile('dist/graph/store/open.js')).href}');
  const store = await openStore({ location: { kind: 'embedded', dir } });
  for await (const page of store.backend.scanEntries()) break;`;
const IN_EVERY_SLOT = `${OPEN_FILE}
  const [table, snapshots] = [root.openDB('filler'), []];
  try {
    for (;;) {
      table.putSync('count', snapshots.length);
      snapshots.push(root.useReadTransaction());
    }
  } catch (error) {
    if (!error.message.includes('MDB_READERS_FULL')) throw error;
  }`;

/** Another process, which runs `script` and then stands still without a turn of its event loop. */
async function reader(dir: string, script: string) {
  const program = `const dir = process.argv[1]; ${script}
    (await import('node:fs')).writeSync(1, 'still');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', program, dir], {
    cwd: packageFile('.'),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const kill = async (signal: NodeJS.Signals = 'SIGKILL') => void (child.kill(signal), await exited);
  onTestFinished(() => kill());
  await Promise.race([once(child.stdout, 'data'), exited.then(() => expect.unreachable('the reader ended'))]);
  return { pid: child.pid!, kill };
}

/** Gives the bytes that the file gains over commits that only raise one link's time. */
function growthBy(dir: string, commit: (time: number) => Promise<unknown>) {
  const size = () => statSync(join(dir, GRAPH_FILE)).size;
  let time = Date.UTC(2025, 0, 1);
  return async (commits = COMMITS) => {
    const before = size();
    for (let count = 0; count < commits; count++) await commit(++time);
    return size() - before;
  };
}

async function written() {
  const dir = scratchDir();
  const store = await opened({ location: { kind: 'embedded', dir } });
  const writer = new GraphWriter(store);
  const growth = growthBy(dir, (time) => writer.observe([seen(['user:1', 'cookie:a'], { time })]));
  await growth(5);
  return { dir, store, growth };
}

it('stops growing when a reader is killed, in a command that writes', async () => {
  const { dir, growth } = await written();
  await (await reader(dir, MID_READ)).kill();
  expect(await growth()).toBeLessThan(A_PAGE_A_COMMIT);
});

it("stops growing at Ctrl-C of a reader, in a server's commit worker", async () => {
  const dir = scratchDir();
  const server = await spawnServer(['--data', dir]);
  const client = clientFor(server.url);
  const growth = growthBy(dir, async (time) => {
    const { body } = await client.post('/events', { ids: { user: '1', cookie: 'a' }, time });
    expect(body.accepted).toBe(1);
  });
  await growth(5);
  await (await reader(dir, MID_READ)).kill('SIGINT');
  expect(await growth()).toBeLessThan(A_PAGE_A_COMMIT);
  expect(await server.stop()).toBe(0);
});

it('does not grow behind a process that stalls between two reads, as at a full pipe', async () => {
  const { dir, growth } = await written();
  await reader(dir, AFTER_A_READ);
  expect(await growth()).toBeLessThan(A_PAGE_A_COMMIT);
});

it('names a process that is suspended in the middle of a read, and reuses the space after it', async () => {
  const { dir, store, growth } = await written();
  const { pid, kill } = await reader(dir, MID_READ);
  expect(await growth()).toBeGreaterThan(A_PAGE_A_COMMIT);
  expect(await store.backend.stalledReaders!()).toEqual([]);
  await growth(400);
  expect(await store.backend.stalledReaders!()).toEqual([{ pid, commitsBehind: 500 }]);

  const server = await spawnServer(['--data', dir]);
  await expect.poll(() => server.output.stderr).toMatch(new RegExp(`"pid":${pid},.*graph.mdb grows`));
  await server.stop();
  await kill();
  expect(await store.backend.stalledReaders!()).toEqual([]);
  expect(await growth()).toBeLessThan(A_PAGE_A_COMMIT);
});

it("says so when LMDB's table of readers is full, and takes over the slots of the dead", async () => {
  const { dir, store, growth } = await written();
  const { kill } = await reader(dir, IN_EVERY_SLOT);
  expect(await runCli(['verify', '--data', dir])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Too many processes have the embedded store open'),
  });
  await growth(1);
  expect((await store.totals()).people).toBe(1);
  await kill();
  expect(await runCli(['verify', '--data', dir])).toMatchObject({ code: 0 });
});
