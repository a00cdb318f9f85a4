import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { startNeo4j } from '../../../scripts/stack/neo4j.js';
import { copyNeo4j } from '../../../src/graph/store/neo4j/copy.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { verify } from '../../../src/graph/write/verify.js';
import { wipedNeo4j } from '../../support/stack.js';
import { link, times } from './support.js';

/** Neo4j packs a short text into fewer bits a character, where a search for its bytes would miss it. */
const KEPT = 'Kept-1/'.repeat(12);
const FORGOTTEN = 'Forgotten-1/'.repeat(7);

function holds(dir: string, text: string): boolean {
  return readdirSync(dir, { recursive: true, withFileTypes: true }).some(
    (entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(text),
  );
}

// It needs a second server, whose files it can read.
test.skipIf(launchObstacle())(
  'a copy into a new Neo4j is the same store, without the erased bytes',
  async () => {
    const { location } = await wipedNeo4j({ keepSchema: true });
    const store = await openStore({ location });
    const writer = new GraphWriter(store);
    const erased = [link('user:gone', `cookie:${FORGOTTEN}`)];
    await writer.observe([
      ...erased,
      link('user:ada', `cookie:${KEPT}`, { partner: 'news', confidence: 0.9 }),
      ...times(30, (index) => link(`user:${index}`, `cookie:${index % 20}`)),
    ]);
    await writer.erasePerson('user:gone', null);

    const target = await startNeo4j();
    onTestFinished(() => target.stop());
    expect(await copyNeo4j(location, target)).toMatchObject({ links: 31 });
    await expect(copyNeo4j(location, target)).rejects.toMatchObject({ code: 'target_not_empty' });
    expect([holds(target.dir, KEPT), holds(target.dir, FORGOTTEN)]).toEqual([true, false]);

    const copy = await openStore({ location: { kind: 'neo4j', uri: target.uri } });
    await new GraphWriter(copy).observe(erased);
    expect(await copy.totals()).toEqual(await store.totals());
    expect(await copy.readFeed(0, 1000)).toEqual(await store.readFeed(0, 1000));
    expect(await copy.linksOf(['user:ada'])).toEqual(await store.linksOf(['user:ada']));
    expect(await verify(copy)).toMatchObject({ differences: 0 });
    await Promise.all([store.backend.close(), copy.backend.close()]);
  },
);
