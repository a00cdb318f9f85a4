import { expect } from 'vitest';
import { runCli, spawnServer } from '../../support/cli.js';
import { fileWith } from './support.js';

const ROWS = 'cookie,who,action,ad\nc1,u1,impression,spring\nc2,u1,impression,spring\n';

/** Ingests a file before a server starts, and then beside it with a better map, grown, and after an erasure. */
export async function expectRowsCountedOnce(args: string[], env: NodeJS.ProcessEnv) {
  const ingest = async (content: string, ...flags: string[]) => {
    const { code, stderr } = await runCli(['ingest', fileWith(content), ...args, ...flags], { env });
    expect(code, stderr).toBe(0);
  };
  const better = ['--map', 'who=user', '--map', 'ad=campaign'];
  await ingest(ROWS);
  const server = await spawnServer(args, { env });
  const expectAnswer = (path: string, answer: object) =>
    expect
      .poll(async () => (await fetch(server.url + path)).json(), { timeout: 60_000 })
      .toMatchObject(answer);
  const statusOf = async (path: string, method = 'GET') =>
    (await fetch(server.url + path, { method })).status;
  try {
    await expectAnswer('/person/cookie:c1/frequency', { count: 1 });
    await ingest(ROWS, ...better);
    await expectAnswer('/reports/reach?campaign=spring', { impressions: 2, people: 1 });
    await ingest(`${ROWS}c3,u1,impression,spring\n`, ...better);
    await expectAnswer('/reports/reach', { impressions: 3, devices: 3, people: 1 });
    await expectAnswer('/person/cookie:c1/frequency', { count: 3 });

    const visits = 'cookie,who,action,ad\nc8,u8,impression,fall\nc9,u9,impression,fall\n';
    await ingest(visits);
    await expectAnswer('/reports/reach', { impressions: 5, people: 3 });
    await expect.poll(() => statusOf('/person/cookie:c8')).toBe(200);
    expect(await statusOf('/person/cookie:c8', 'DELETE')).toBe(200);
    await ingest(visits, ...better);
    // A later row with the same key follows the erased one through Kafka.
    await ingest('cookie,user\nc8,u7\n');
    for (const user of ['u7', 'u9']) await expect.poll(() => statusOf(`/person/user:${user}`)).toBe(200);
    await expectAnswer('/reports/reach?campaign=fall', { impressions: 1 });
    expect(await statusOf('/person/user:u8')).toBe(404);
  } finally {
    await server.stop('SIGKILL');
  }
}
