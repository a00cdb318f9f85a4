import { expect, it } from 'vitest';
import { neededIndexes } from '../../../src/graph/store/neo4j/inspect.js';
import { indexVerdicts, memoryVerdicts, versionVerdict } from '../../../src/runtime/doctor/neo4j-verdicts.js';

it.each([
  ['4.4.40', 'error'],
  ['5.22.0', 'error'],
  ['5.23.0', 'warning'],
  ['5.26.30', 'ok'],
  ['5.27-aura', 'ok'],
  ['2026.10.2', 'ok'],
  ['unknown', 'warning'],
])('judges the version %s as %s', (version, level) => {
  expect(versionVerdict({ version, edition: 'community' }).level).toBe(level);
});

it('names each memory setting that is too small, and takes 0 for no limit', () => {
  const remedies = (settings: Record<string, string | null>) =>
    memoryVerdicts({ heapBytes: 2 ** 32, settings, nodes: 6e6, relationships: 4e6 }).map((verdict) =>
      verdict.level === 'ok' ? 'ok' : `${verdict.message} ${verdict.remedy}`,
    );
  expect(remedies({ 'server.memory.pagecache.size': '4.00GiB', 'db.memory.transaction.max': '0B' })).toEqual([
    'ok',
  ]);
  expect(remedies({ 'server.memory.pagecache.size': null })).toEqual(['ok']);
  expect(
    remedies({ 'server.memory.pagecache.size': '512.00MiB', 'db.memory.transaction.max': '8.00MiB' }),
  ).toEqual([
    expect.stringMatching(/^db.memory.transaction.max is 8 MiB/),
    expect.stringMatching(/512 MiB and the graph about 3.9 GiB.*size to 5g/),
  ]);
});

it('tells of an index that is being built or has failed', async () => {
  const needed = await neededIndexes(1);
  const levels = (state: string) =>
    indexVerdicts(
      needed,
      needed.map((index, place) => ({ ...index, name: 'some index', state: place === 2 ? state : 'ONLINE' })),
    );
  expect(levels('ONLINE')).toMatchObject([{ level: 'ok' }]);
  expect(levels('POPULATING')).toMatchObject([{ level: 'warning' }]);
  expect(levels('FAILED')).toMatchObject([
    {
      level: 'error',
      remedy: expect.stringMatching(/DROP INDEX `some index`.*CREATE INDEX devicegraph_members/),
    },
  ]);
});
