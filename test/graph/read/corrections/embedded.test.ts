import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Cleaner } from '../../../../src/events/cleaner.js';
import { listCorrections } from '../../../../src/graph/read/corrections/list.js';
import { runCli, scratchDir } from '../../../support/cli.js';
import { making } from '../../store/suite/fixture.js';
import { graphOf, serverWith, T, times } from '../support.js';
import { BLOCK, correctionsSuite, LOGINS, SAME } from './suite.js';

correctionsSuite(async () => ({}));

test('backup-graph carries the corrections', async () => {
  const server = await serverWith(LOGINS);
  for (const correction of [SAME, BLOCK]) await server.post('/corrections', correction);
  const copy = scratchDir();
  await runCli(['backup-graph', '--data', server.data, join(copy, 'graph.mdb')]);
  const { stdout } = await runCli(['corrections', 'list', '--data', copy]);
  expect(JSON.parse(`[${stdout.trim().split('\n')}]`)).toEqual(
    (await server.get('/corrections')).body.corrections,
  );
  const verified = await runCli(['verify', '--data', copy]);
  expect(JSON.parse(verified.stdout)).toMatchObject({ corrections: 2, people: 2, differences: 0 });
});

test('a page of a rare kind ends early, and its cursor goes on', async () => {
  const ids = times(20_002, (n) => `cookie:${n}`);
  const { store, writer } = await graphOf(
    ids.map((id) => ({ identifiers: [id], links: [], time: T, partner: null })),
  );
  onTestFinished(() => store.backend.close());
  await writer.correct([
    ...ids.map((id) => making(store, 'block', [id], T)),
    making(store, 'same', ids.slice(0, 2), T + 1),
  ]);
  const list = (cursor?: string) =>
    listCorrections(store, new Cleaner(store.book, store.ingest), { kind: 'same', limit: 10, cursor });
  const first = await list();
  expect(first).toMatchObject({ corrections: [], truncated: true });
  expect(await list(first.cursor)).toMatchObject({ corrections: [{ kind: 'same' }], truncated: false });
});
