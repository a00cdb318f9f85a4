import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { peopleCsv } from '../../src/batch/people-csv.js';
import { readIntoGraph } from '../../src/batch/resolve-files.js';
import { eachFile } from '../../src/connectors/files/each-file.js';
import { readFile } from '../../src/connectors/files/read-file.js';
import { newStamp, type Readers, Reading } from '../../src/connectors/files/reading.js';
import { RejectsFile } from '../../src/connectors/files/rejects.js';
import { Report } from '../../src/connectors/files/report.js';
import { keyedHash } from '../../src/identity/keys.js';
import { MemoryGraph } from '../../src/identity/memory/memory-graph.js';
import type { RulesInput } from '../../src/identity/rules.js';
import { UserError } from '../../src/support/errors.js';
import { fileWith, folderWith, readersFor, type Setup } from '../connectors/files/support.js';
import { checkProperty } from '../support/property.js';

const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
const literal = (text: string) => `'${text.replaceAll("'", "''")}'`;

async function parquetOf(query: string, options = '') {
  const path = fileWith('');
  await connection.run(`COPY (${query}) TO ${literal(path)} (FORMAT parquet ${options})`);
  return path;
}

function readGenerally(paths: readonly string[], readers: Readers, graph: MemoryGraph) {
  return eachFile(paths, readers, (input, layout) => {
    const arrival = { origin: 'batch', stamp: newStamp() };
    return readFile(new Reading(readers, input, arrival, (event) => graph.observe(event)), layout);
  });
}

/** All that a user is shown, and the links with their times, which the people alone would seldom give away. */
async function resultOf(read: typeof readIntoGraph, paths: string[], setup: Setup) {
  const { terminal, book, ...readers } = readersFor(setup);
  const rejects = fileWith('', 'rejects');
  const report = new Report(terminal, new RejectsFile(rejects));
  vi.spyOn(report, 'advance').mockReturnValue();
  const oneByOne = vi.spyOn(report, 'add');
  const graph = new MemoryGraph(book);
  const { counts, failure } = await read(paths, { ...readers, report }, graph);
  report.end();

  const { links } = graph.outcome();
  // Each reading has stamps of its own.
  const timeOf = (time: number) => (time > Date.now() - 3_600_000 ? 'stamp' : time);
  const linkAt = (row: number) => {
    const ends = [links.a[row]!, links.b[row]!].map((end) => graph.identifiers.text(end)).sort();
    return [...ends, timeOf(links.first[row]!), timeOf(links.last[row]!), links.confidence[row]].join();
  };
  const people = Buffer.concat([...peopleCsv(graph.resolve(), keyedHash(''))]).toString();
  return {
    oneByOne: oneByOne.mock.calls.length,
    counts,
    failure: failure?.message,
    notices: terminal.text,
    rejects: readFileSync(rejects, 'utf8'),
    people: people.split('\n').sort(),
    links: Array.from({ length: links.count }, (_, row) => linkAt(row)).sort(),
  };
}

/** Gives the counts, and how many rows were coded. */
async function expectSameAsGeneral(paths: string[], setup: Setup = {}) {
  const { oneByOne: all, ...general } = await resultOf(readGenerally, paths, setup);
  const { oneByOne, ...result } = await resultOf(readIntoGraph, paths, setup);
  expect(result).toEqual(general);
  return { ...result.counts, coded: all - oneByOne };
}

/** A column's type, its usual values and its odd ones, as text to cast. */
type Kind = [type: string, usual: string[], odd: string[]];

const LONG = 'more than twelve bytes';
const IDENTIFIERS: Kind[] = [
  [
    'VARCHAR',
    ['a', 'b', 'A', ' a', '"a"', '17', '17.0', 'twelve bytes', '13 bytes long', LONG, 'a@example.com', '😀'],
    ['', ' ', 'null', '""', '1.2E+17', '1,234', 'Total', 'cookie', 'p\nq', '\ufffd', '\ufeffa', '="17"'],
  ],
  ['VARCHAR', ['b', 'c', `${LONG}!`], ['x'.repeat(1025), '"x,""y"""']],
  ['BLOB', ['a', LONG], ['']],
  ['BIGINT', ['17', '18', '900719925474099301'], ['-1', '0']],
  ['UTINYINT', ['17', '18'], ['0']],
  ['DOUBLE', ['17', '18'], ['1.5', '1.23e17', '9007199254740994', 'nan']],
  ['DECIMAL(38, 1)', ['17', '18'], ['123456789012345678901234567890']],
  ['UUID', ['6d92078a-8246-4ba4-ae5b-76104861e7dc'], ['00000000-0000-0000-0000-000000000000']],
  ['BOOLEAN', ['true'], ['false']],
];
const MOMENTS = [
  '2023-11-14 22:13:20.00012',
  '2023-11-14 22:13:20',
  '2023-11-14 22:13:20.5',
  '2023-11-14 22:13:21.999999',
  '2002-01-01',
];
const ODD_MOMENTS = ['1969-12-31 23:59:59.9995', '1970-01-02', '1976-02-01', '2150-01-01', '2250-01-01'];
const ENDLESS = ['infinity', '-infinity', '0044-03-15 (BC) 12:00:00', '12345-01-01'];
const FIELDS: Record<string, Kind[]> = {
  time: [
    ['TIMESTAMP', MOMENTS, [...ODD_MOMENTS, ...ENDLESS]],
    ['TIMESTAMPTZ', [...MOMENTS, '2023-11-14 22:13:20.25+05:30'], [...ODD_MOMENTS, ...ENDLESS]],
    [
      'TIMESTAMP_NS',
      [...MOMENTS, '2023-11-14 22:13:20.999999999', '2023-11-14 22:13:20.0000001'],
      ODD_MOMENTS,
    ],
    ['TIMESTAMP_MS', MOMENTS, ODD_MOMENTS],
    ['DATE', ['2023-11-14', '2023-11-15'], ['1960-01-01', 'infinity']],
    [
      'BIGINT',
      ['1700000000', '1700000000500', '1700000000999999', '1700000000999999999'],
      ['-5', '45000', '202311142213', '2023111422132000', '20231114221320500'],
    ],
    ['DOUBLE', ['1700000000.25', '1700000001'], ['nan', '1e30']],
    [
      'VARCHAR',
      ['1700000000', '2023-11-14T22:13:21Z', '03/04/2023'],
      ['25/04/2023', '"2023-11-15"', 'NULL', ''],
    ],
  ],
  created_at: [['TIMESTAMPTZ', MOMENTS, ODD_MOMENTS]],
  partner: [
    ['VARCHAR', ['p', 'q', ' p', ''], ['a:b', 'null', '"p"']],
    ['INTEGER', ['1', '2'], ['-1']],
  ],
  confidence: [
    ['FLOAT', ['1', '0.9', '0.85', '0.5'], ['2', 'nan']],
    ['VARCHAR', ['1', '0.9', '90%'], ['', '"1"']],
  ],
  country: [['VARCHAR', ['us', 'USA'], ['fr', '', '"us"']]],
  value: [['VARCHAR', ['12.5'], ['1,234', 'NULL', 'much']]],
  keyword: [['VARCHAR', ['shoes', LONG], ['', '\ufeffcafé']]],
  note: [['STRUCT(a INTEGER)', ["{'a': 1}"], ["{'a': 2}"]]],
};
const TYPES = ['user', 'user@p', 'email', 'cookie', 'idfa', 'visitor', 'badge'];
const MAPS: Record<string, string> = { visitor: 'visitor=cookie', badge: 'badge=badge' };

function cellsOf([type, usual, odd]: Kind) {
  const cast = (texts: string[]) => fc.constantFrom(...texts.map((text) => `${literal(text)}::${type}`));
  return fc.oneof(
    { weight: 12, arbitrary: cast(usual) },
    { weight: 3, arbitrary: fc.constant(`NULL::${type}`) },
    { weight: 1, arbitrary: cast(odd) },
  );
}

function queriesOf(names: string[]) {
  return fc
    .tuple(...names.map((name) => fc.constantFrom(...(FIELDS[name] ?? IDENTIFIERS))))
    .chain((kinds) => fc.array(fc.tuple(...kinds.map(cellsOf)), { minLength: 1, maxLength: 40, size: 'max' }))
    .map((rows) => `FROM (VALUES (${rows.join('), (')})) AS rows("${names.join('", "')}")`);
}

const files = fc
  .tuple(fc.subarray(TYPES, { minLength: 1, maxLength: 4 }), fc.subarray(Object.keys(FIELDS)), fc.boolean())
  .map(([types, fields, timed]) => [...new Set([...types, ...fields, ...(timed ? ['time'] : [])])])
  .chain((names) => fc.shuffledSubarray(names, { minLength: names.length }))
  .chain((names) =>
    fc.record({
      queries: fc.array(queriesOf(names), { minLength: 1, maxLength: 2 }),
      map: fc.constant(names.flatMap((name) => MAPS[name] ?? [])),
    }),
  );

test('for any Parquet tables, coding gives the results of the general path', async () => {
  const total = { coded: 0, rejected: 0 };
  await checkProperty(
    fc.asyncProperty(
      files,
      fc.constantFrom<RulesInput>('plain', {}, { label: 'oldest', maxIdentifiers: 3 }),
      fc.constantFrom(null, null, null, ['us']),
      async ({ queries, map }, rules, countries) => {
        const paths = [];
        for (const query of queries) paths.push(await parquetOf(query));
        const { coded, rejected } = await expectSameAsGeneral(paths, { rules, map, ingest: { countries } });
        total.coded += coded;
        total.rejected += rejected;
      },
    ),
    { numRuns: 100 },
  );
  expect(total.coded).toBeGreaterThan(1000);
  expect(total.rejected).toBeGreaterThan(100);
}, 300_000);

test.each<[string, string, string[]]>([
  ['a list of identifiers', "'u1' AS user, ['c1', 'c2'] AS cookie", []],
  ['a list in a field', "'u1' AS user, ['spring'] AS campaign", []],
  ['a type column', "'u1' AS user, 'c1' AS id_a, 'cookie' AS type_a", ['id_a=@type_a']],
  ['a path', "'u1' AS user, {cookie: 'c1'} AS who", ['who.cookie=cookie']],
  ['nested records', "{user: 'u1', cookie: 'c1'} AS ids", []],
])('a table with %s is left to the general path', async (_, columns, map) => {
  const result = await expectSameAsGeneral([await parquetOf(`SELECT ${columns}`)], { map });
  expect([result.accepted + result.rejected, result.coded]).toEqual([1, 0]);
});

test("a path's columns count, and an empty part does no harm", async () => {
  const query =
    "SELECT 'u' || range AS user, 'c1' AS cookie, [NULL, 1700000000][range + 1] AS time FROM range(2)";
  const part = readFileSync(await parquetOf(query));
  const folder = folderWith({
    'dt=2023-01-02/part': part,
    'partner=p/part': part,
    empty: readFileSync(await parquetOf(`${query} LIMIT 0`)),
    nulls: readFileSync(await parquetOf('SELECT NULL::VARCHAR AS cookie')),
  });
  expect(await expectSameAsGeneral([folder])).toMatchObject({ accepted: 4, filtered: 1, coded: 1 });
});

test('rows of long text keep their numbers, though a block holds fewer of them', async () => {
  const path = await parquetOf(`SELECT CASE WHEN range % 500 = 0 THEN '1,234' ELSE 'c' || range END AS cookie,
    repeat('k', 10000) AS keyword FROM range(2100)`);
  expect(await expectSameAsGeneral([path])).toMatchObject({ rejected: 5, coded: 2095 });
});

test('a timestamp with a zone is saved as DuckDB writes it', async () => {
  const moments = [...MOMENTS, ...ODD_MOMENTS, ...ENDLESS].map(literal).join();
  const query = `SELECT '1,234' AS cookie, unnest([${moments}]::TIMESTAMPTZ[]) AS time`;
  await connection.run("SET TimeZone = 'UTC'");
  const cast = await parquetOf(`SELECT cookie, time::VARCHAR AS time FROM (${query})`);
  const records = async (path: string) =>
    (await resultOf(readIntoGraph, [path], {})).rejects.match(/"record".*/g);
  expect(await records(await parquetOf(query))).toEqual(await records(cast));
});

const large = await parquetOf(
  `SELECT range % 9000 AS user, CASE WHEN range % 1001 = 0 THEN '1,234' ELSE md5((range % 20000)::VARCHAR) END AS cookie,
     CASE WHEN range % 7 > 0 THEN to_timestamp(1700000000 + range / 8) END AS time FROM range(110000)`,
  ', ROW_GROUP_SIZE 10000, COMPRESSION zstd',
);

test('many row groups, coded by the second thread, give the same as the general path', async () => {
  const paths = [large, fileWith(gzipSync(readFileSync(large)))];
  expect(await expectSameAsGeneral(paths)).toMatchObject({ rejected: 220, coded: 219_780 });
}, 120_000);

test("damage that the second thread finds is the file's failure", async () => {
  const bytes = readFileSync(large);
  const path = fileWith(bytes.fill(0xff, Math.floor(bytes.length * 0.8), Math.floor(bytes.length * 0.9)));
  expect((await resultOf(readIntoGraph, [path], {})).failure).toContain("can't be read as Parquet");
});

test('a failure on this thread stops the second', async () => {
  const readers = readersFor();
  vi.spyOn(readers.report, 'add').mockImplementation(() => {
    throw new UserError('unwritable_file', 'The disk is full.');
  });
  const { failure } = await readIntoGraph([large], readers, new MemoryGraph(readers.book));
  expect(failure?.code).toBe('unwritable_file');
});
