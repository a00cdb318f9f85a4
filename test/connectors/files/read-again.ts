import { expect } from 'vitest';
import { runCli, spawnServer } from '../../support/cli.js';
import { fileWith } from './support.js';

const ROWS = 'cookie,who,action,ad\nc1,u1,impression,spring\nc2,u1,impression,spring\n';

/** Ingests a file before a server starts, and then beside it with a better map and after it has grown. */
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
  try {
    await expectAnswer('/person/cookie:c1/frequency', { count: 1 });
    await ingest(ROWS, ...better);
    await expectAnswer('/reports/reach?campaign=spring', { impressions: 2, people: 1 });
    await ingest(`${ROWS}c3,u1,impression,spring\n`, ...better);
    await expectAnswer('/reports/reach', { impressions: 3, devices: 3, people: 1 });
    await expectAnswer('/person/cookie:c1/frequency', { count: 3 });
  } finally {
    await server.stop('SIGKILL');
  }
}
