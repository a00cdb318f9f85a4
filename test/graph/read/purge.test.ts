import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyEmbedded } from '../../../src/graph/store/embedded/copy.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { verify } from '../../../src/graph/write/verify.js';
import { scratchDir } from '../../support/cli.js';
import { graphOf, link, times } from './support.js';

test('a copy of the embedded store keeps the tombstones, and none of the erased bytes', async () => {
  const erased = times(20, (index) => link('user:forgotten', `cookie:forgotten-${index}`));
  const { dir, store, writer } = await graphOf([
    ...erased,
    ...times(500, (index) => link(`user:${index}`, `cookie:${index}`)),
  ]);
  await writer.erasePerson('user:forgotten', null);
  expect(readFileSync(join(dir, 'graph.mdb')).includes('forgotten')).toBe(true);

  const copyDir = scratchDir();
  const { file } = await copyEmbedded(dir, join(copyDir, 'graph.mdb'));
  expect(readFileSync(file).includes('forgotten')).toBe(false);
  await expect(copyEmbedded(dir, file)).rejects.toMatchObject({ code: 'output_exists' });

  const copy = await openStore({ location: { kind: 'embedded', dir: copyDir } });
  await new GraphWriter(copy).observe(erased);
  expect(await copy.totals()).toEqual(await store.totals());
  expect(await copy.backend.feedHead()).toBe(await store.backend.feedHead());
  expect(await verify(copy)).toMatchObject({ differences: 0 });
  await Promise.all([store.backend.close(), copy.backend.close()]);
});
