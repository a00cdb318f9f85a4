import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { fileWith, read, readPaths } from './support.js';

const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

async function parquetOf(query: string, name?: string, options = '') {
  const path = fileWith('', name);
  await connection.run(`COPY (${query}) TO '${path.replaceAll("'", "''")}' (FORMAT parquet ${options})`);
  return path;
}

test('typed columns keep their digits and times', async () => {
  const path = await parquetOf(`SELECT 900719925474099301::BIGINT AS "User",
    123456789012345678901234567890::DECIMAL(38, 0) AS device, 17::DOUBLE AS ctv, ['c1', 'c2'] AS cookie,
    NULL::VARCHAR AS email, TIMESTAMPTZ '2026-01-02 03:04:05.678+02' AS time, 0.8::FLOAT AS confidence,
    {a: 1} AS "odd "" name"`);
  const { events, notices } = await readPaths([path]);
  expect(events[0]).toMatchObject({
    identifiers: [
      'user:900719925474099301',
      'device:123456789012345678901234567890',
      'ctv:17',
      'cookie:c1',
      'cookie:c2',
    ],
    time: Date.UTC(2026, 0, 2, 1, 4, 5, 678),
  });
  expect(events[0]!.links[0]!.confidence).toBe(0.8);
  expect(notices).toContain('Ignored column "odd \\" name"');
});

test('a float that has lost digits is never an identifier', async () => {
  const doubles = await readPaths([
    await parquetOf('SELECT unnest([1, 1.23e17, 9007199254740994])::DOUBLE AS user'),
  ]);
  expect([doubles.ids, doubles.counts.reasons]).toEqual([[['user:1']], { rounded_number: 2 }]);
  expect(doubles.notices).toContain('line 2 rejected');
  const floats = await readPaths([await parquetOf('SELECT 16777217::FLOAT AS user')]);
  expect(floats.failure?.message).toContain('32-bit float');
});

test('nested rows are read as JSON records', async () => {
  const path = await parquetOf(
    "SELECT {user: 900719925474099301, cookie: ['c1']} AS ids, {age: 30} AS traits",
  );
  expect((await readPaths([path])).events).toMatchObject([
    { identifiers: ['user:900719925474099301', 'cookie:c1'], activity: { age: 30 } },
  ]);
});

test('a name is not a pattern or SQL, and gzip and --map work', async () => {
  await parquetOf("SELECT 'other' AS a", "it's 1x.parquet");
  const path = await parquetOf("SELECT 'c1' AS a", "it's [1]*.parquet");
  const setup = { map: ['a=cookie'] };
  expect((await readPaths([path], setup)).ids).toEqual([['cookie:c1']]);
  expect((await read(gzipSync(readFileSync(path)), setup)).ids).toEqual([['cookie:c1']]);
});

test('every row group is read, and damage in a later one is a failure', async () => {
  const query = 'SELECT md5(range::VARCHAR) AS cookie FROM range(60000)';
  const path = await parquetOf(query, undefined, ', ROW_GROUP_SIZE 2048, COMPRESSION zstd');
  const { events } = await readPaths([path]);
  expect(new Set(events.map(({ origin }) => origin)).size).toBe(60_000);

  const bytes = readFileSync(path);
  const { failure } = await read(
    bytes.fill(0xff, Math.floor(bytes.length * 0.8), Math.floor(bytes.length * 0.9)),
  );
  expect(failure?.code).toBe('damaged_file');
});
