import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { JobQueue } from '../../../src/analytics/lookalike/jobs/queue.js';
import { ModelVersions } from '../../../src/analytics/lookalike/model/versions.js';
import { createLogger } from '../../../src/support/log.js';
import { scratchDir } from '../../support/cli.js';

const seeds = { keys: Buffer.alloc(16), counts: { total: 1, matched: 1, people: 1 } };
const open = (dir: string) => JobQueue.open(dir, createLogger('silent'));

test("one partner's backlog doesn't hold up another", async () => {
  const queue = await open(scratchDir());
  for (const partner of ['north', 'north', 'north', 'south']) await queue.add(partner, { size: 1 }, seeds);
  const served = [];
  while (queue.waiting().length > 0) {
    const job = await queue.next(AbortSignal.timeout(60_000));
    served.push(job.partner);
    await queue.end(job, job.outcome);
  }
  expect(served).toEqual(['north', 'south', 'north', 'north']);
});

test('pruning takes ended jobs, and leaves waiting ones and those of a newer release', async () => {
  const dir = scratchDir();
  writeFileSync(join(dir, 'newer.json'), '{"format":2}');
  writeFileSync(join(dir, 'left-by-a-crash.seeds'), '');
  writeFileSync(join(dir, 'left-by-a-crash.json.draft'), '');
  const queue = await open(dir);
  const done = await queue.add(null, { size: 1 }, seeds);
  const { id } = await queue.add(null, { size: 1 }, seeds);
  await queue.end(done, done.outcome, Buffer.alloc(20));
  await queue.prune(done.createdAt);
  expect(queue.visibleTo(null)).toHaveLength(2);
  await queue.prune(Infinity);
  expect(readdirSync(dir).sort()).toEqual([`${id}.json`, `${id}.seeds`, 'newer.json']);
});

test('old models go, but never the live one, and a newer format is refused', async () => {
  const dir = scratchDir();
  const models = new ModelVersions(dir);
  mkdirSync(join(dir, 'models'));
  writeFileSync(join(dir, 'models', '1.json.draft'), 'left by a crash');
  for (let count = 0; count < 23; count++) await models.add({ wentLive: count === 1 } as never);
  expect((await models.live())?.version).toBe(2);
  expect(readdirSync(join(dir, 'models'))).toHaveLength(21);
  writeFileSync(join(dir, 'models', '24.json'), '{"format":2}');
  await expect(models.live()).rejects.toMatchObject({ code: 'newer_format' });
});
