import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'lmdb';
import { afterAll, expect, it } from 'vitest';
import { EMBEDDED_FORMAT, GRAPH_FILE } from '../../src/store/embedded/backend.js';
import { openStore } from '../../src/store/open.js';
import { storeSuite } from './suite/index.js';

const scratch = mkdtempSync(join(tmpdir(), 'devicegraph-store-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const emptyLocation = async () => ({ kind: 'embedded' as const, dir: mkdtempSync(join(scratch, 'store-')) });

storeSuite({ emptyLocation, runs: 120 });

it('refuses a store of a newer format', async () => {
  const location = await emptyLocation();
  const file = open({ path: join(location.dir, GRAPH_FILE) });
  await file.openDB('meta', { encoding: 'json' }).put('meta', { format: EMBEDDED_FORMAT + 1 });
  await file.close();
  await expect(openStore({ location })).rejects.toMatchObject({ code: 'newer_format' });
});
