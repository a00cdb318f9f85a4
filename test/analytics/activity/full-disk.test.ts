import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { Unavailable } from '../../../src/support/errors.js';
import { lacksTool } from '../../support/tools.js';
import { event, World } from './world.js';

/** No file of this process may grow past the limit, which fails a write as a full disk does. */
function limitFileSize(bytes: number | 'unlimited') {
  execFileSync('prlimit', ['--pid', String(process.pid), `--fsize=${bytes}:`]);
}

it.skipIf(lacksTool('prlimit'))(
  'a full disk is an outage, after which the log goes on with nothing lost',
  async () => {
    const world = await World.open();
    const batch = () => Array.from({ length: 1000 }, () => event(['cookie:a'], { action: 'click' }));
    const [first, second] = [batch(), batch()];
    await world.log.append(first);
    try {
      limitFileSize(50_000);
      await expect(world.log.append(second)).rejects.toThrow(Unavailable);
      // A failed checkpoint is fatal to DuckDB, so the file has to be opened again.
      await expect(world.log.withConnection((sql) => sql.run('CHECKPOINT'))).rejects.toThrow(/FATAL/);
    } finally {
      limitFileSize('unlimited');
    }
    expect(await world.count()).toBe(1000);
    await world.log.append(second);
    expect(await world.count()).toBe(2000);
    await world.close();
  },
);
