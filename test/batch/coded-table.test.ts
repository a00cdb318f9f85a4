import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { peopleCsv } from '../../src/batch/people-csv.js';
import { readIntoGraph } from '../../src/batch/resolve-files.js';
import { keyedHash } from '../../src/identity/keys.js';
import { MemoryGraph } from '../../src/identity/memory/memory-graph.js';
import type { RulesInput } from '../../src/identity/rules.js';
import { csvLine } from '../../src/support/csv.js';
import { Workload } from '../bench/workload.js';
import { fileWith, readersFor, readPaths, type Setup } from '../connectors/files/support.js';
import { NaiveGraph } from '../identity/naive.js';
import { checkProperty } from '../support/property.js';

const keyOf = keyedHash('');
const linesOf = (csv: string) => csv.split('\n').sort();
const csvOf = (graph: MemoryGraph) => Buffer.concat([...peopleCsv(graph.resolve(), keyOf)]).toString();

async function coded(path: string, setup: Setup = {}) {
  const readers = readersFor(setup);
  const graph = new MemoryGraph(readers.book);
  const { counts, failure } = await readIntoGraph([path], readers, graph);
  return { counts, failure, graph };
}

/** Mostly the first kind of cell, so that most rows are accepted and their links conflict. */
const mostly = (usual: string[], odd: string[]) =>
  fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...usual) },
    { weight: 1, arbitrary: fc.constantFrom(...odd) },
  );

const value = mostly(
  ['a', 'b', 'c', 'A', ' a', '"a"', '17', '17.0', '', '\uff5e', '😀'],
  [
    'null',
    ' ',
    '""',
    '1.2E+17',
    '"1,234"',
    'Total',
    'user',
    'cookie',
    '"x,""y"""',
    '"p\nq"',
    '\ufffd',
    'n\0',
    '"open',
    '="17"',
  ],
);
const CELLS: Record<string, fc.Arbitrary<string>> = {
  time: mostly(
    ['1700000000', '1700000000000', '1700000001', '2023-11-14T22:13:21Z', '"2023-11-15"', ''],
    ['03/04/2023', '20231114', '000045000', '45000', '9999999999999', 'soon', 'NULL', '0'],
  ),
  partner: mostly(['', 'p', 'q', ' p'], ['a:b', 'null']),
  confidence: mostly(['', '1', '0.9', '0.85', '0.5', '0'], ['2', 'NaN', '90%']),
  country: mostly(['us', 'USA'], ['fr', '']),
  value: mostly(['', '12.5'], ['"1,234"', 'NULL', '\\N', 'much']),
  keyword: mostly(['shoes'], ['\ufffd', 'caf\x01']),
};
const TYPES = ['user', 'user@p', 'email', 'cookie', 'cookie', 'idfa', 'badge'];

const tables = fc
  .tuple(
    fc.array(fc.constantFrom(...TYPES), { minLength: 1, maxLength: 4 }),
    fc.subarray([...Object.keys(CELLS), 'note']),
  )
  .chain(([types, fields]) =>
    fc.shuffledSubarray([...types, ...fields], { minLength: types.length + fields.length }),
  )
  .chain((names) => {
    const row = fc.tuple(...names.map((name) => CELLS[name] ?? value)).map((cells) => cells.join(','));
    const oddRow = fc.oneof(
      fc.constantFrom('', 'a', names.join(','), ','.repeat(names.length - 1)),
      row.map((text) => `${text},`),
    );
    const rows = fc.array(fc.oneof({ weight: 15, arbitrary: row }, { weight: 1, arbitrary: oddRow }), {
      maxLength: 40,
      size: 'max',
    });
    return rows.map((rows) => ({ names, text: [names.join(','), ...rows].join('\n') }));
  });

const rules = fc.constantFrom<RulesInput>(
  'plain',
  {},
  { contested: 'oldest', maxIdentifiers: 3 },
  {
    types: [
      { name: 'user', kind: 'profile', scope: 'partner', limit: 1 },
      { name: 'email', kind: 'profile', limit: 2, normalize: 'email' },
      { name: 'idfa', kind: 'device', normalize: 'lowercase' },
      { name: 'cookie', kind: 'device', limit: 1, maxLinks: 2 },
    ],
  },
);

test('for any table, coding gives the counts of the general path and the people of the naive rule', async () => {
  let accepted = 0;
  await checkProperty(
    fc.asyncProperty(
      tables,
      rules,
      fc.constantFrom(null, null, null, ['us']),
      async ({ names, text }, rules, countries) => {
        const setup = { rules, ingest: { countries }, map: names.includes('badge') ? ['badge=badge'] : [] };
        // The control character stands for a byte that is not UTF-8.
        const path = fileWith(Buffer.from(text).map((byte) => (byte === 1 ? 0x81 : byte)));
        const general = await readPaths([path], setup);
        const { counts, failure, graph } = await coded(path, setup);
        expect(failure?.message).toBe(general.failure?.message);
        if (failure) return;
        expect(counts).toEqual(general.counts);

        const naive = new NaiveGraph(readersFor(setup).book.rules);
        for (const event of general.events) naive.observe(event);
        const rows = naive.people().flatMap((person) => person.map((id) => csvLine([id, keyOf(person[0]!)])));
        expect(linesOf(csvOf(graph))).toEqual(linesOf(`identifier,person_id\n${rows.join('')}`));
        accepted += counts.accepted;
      },
    ),
    { numRuns: 500 },
  );
  expect(accepted).toBeGreaterThan(2000);
});

test('a table large enough for the second thread gives the same as the general path', async () => {
  const path = fileWith('', 'workload.csv');
  await new Workload(80_000).write(path);
  const general = await readPaths([path]);
  const expected = new MemoryGraph(readersFor().book);
  for (const event of general.events) expected.observe(event);

  const { counts, graph } = await coded(path);
  expect(counts).toEqual(general.counts);
  expect(linesOf(csvOf(graph))).toEqual(linesOf(csvOf(expected)));
});

test("a fault that the second thread finds is the file's failure", async () => {
  const stored = gzipSync(`cookie\n${`${'c'.repeat(999)}\n`.repeat(5000)}`, { level: 0 });
  expect((await coded(fileWith(stored.subarray(0, -100)))).failure?.code).toBe('damaged_file');
});
