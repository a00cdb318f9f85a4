import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test, vi } from 'vitest';
import { eachInput } from '../../../src/connectors/files/each-input.js';
import { contentOf } from '../../../src/connectors/files/input.js';
import { plainFileOf } from '../../../src/connectors/files/plain-file.js';
import { packageFile } from '../../../src/support/package-file.js';
import { avroFile, recordOf } from '../../support/avro.js';
import { scratchDir } from '../../support/cli.js';
import { lacksTool } from '../../support/tools.js';
import { fileWith, folderWith, inputsOf, notesInMemory, read, readPaths } from './support.js';

const ROWS = 'user,cookie\nann,c1\nbob,c2\n';
const MANY_ROWS = `user,cookie\n${Array.from({ length: 60_000 }, (_, n) => `u${n % 977},c${n * 7919}\n`).join('')}`;
const IGNORING = { failure: () => {}, notice: () => {} };

const textOf = async (bytes: Buffer) => (await inputsOf(fileWith(bytes)))[0]!.text;

function zstd(content: string | Buffer, ...flags: string[]) {
  return execFileSync('zstd', ['-cq', ...flags], { input: content, maxBuffer: 2 ** 26 });
}

function zip(files: Record<string, string | Uint8Array>, ...flags: string[]) {
  const path = join(scratchDir(), 'a.zip');
  execFileSync('zip', ['-rq', ...flags, path, '.'], { cwd: folderWith(files) });
  return readFileSync(path);
}

describe.skipIf(lacksTool('zstd'))('zstd', () => {
  test.each([[['-1']], [['-12', '--no-check']], [['--long=24']], [[`--stream-size=${MANY_ROWS.length}`]]])(
    'with %j',
    async (flags) => expect(await textOf(zstd(MANY_ROWS, ...flags))).toBe(MANY_ROWS),
  );

  test('takes joined, empty and skippable frames, and blocks of one repeated byte', async () => {
    const skippable = Buffer.from('5a2a4d1803000000010203', 'hex');
    const parts = ['a', '', MANY_ROWS, 'x'.repeat(2 ** 19), 'y'.repeat(300), 'z'];
    const frames = parts.flatMap((part) => [
      skippable,
      zstd(part),
      zstd(part, `--stream-size=${part.length}`),
    ]);
    expect(await textOf(Buffer.concat([...frames, skippable]))).toBe(
      parts.map((part) => part + part).join(''),
    );
  });

  test('refuses every cut, and no changed byte changes the content unseen', async () => {
    const content = MANY_ROWS.slice(0, 400);
    const packed = zstd(content);
    for (let at = 4; at < packed.length; at++) {
      await expect(textOf(packed.subarray(0, at))).rejects.toThrow('zstd data is damaged or cut short');
      const changed = Buffer.from(packed).fill(packed[at]! ^ 0x10, at, at + 1);
      expect(await textOf(changed).catch(({ code }) => code)).toBeOneOf([
        content,
        'damaged_file',
        'unsupported_file',
      ]);
    }
    await expect(textOf(Buffer.concat([packed, Buffer.from('more text')]))).rejects.toThrow('damaged');
  });

  test('unpacks a little at a time, and refuses a window that would take the memory', async () => {
    await eachInput(fileWith(zstd(Buffer.alloc(2 ** 25, 'a'))), {
      ...IGNORING,
      async input(input) {
        for await (const chunk of contentOf(input)) expect(chunk.length).toBeLessThan(2 ** 20);
      },
    });
    await expect(textOf(zstd(MANY_ROWS, '--long=30'))).rejects.toThrow('--long=31');
  });

  test('names a dictionary that it needs', async () => {
    // A frame header with dictionary 7, and an empty last block.
    const frame = Buffer.from('28b52ffd010007010000', 'hex');
    await expect(textOf(frame)).rejects.toThrow('-D DICTIONARY');
  });

  test('gives back the window of a damaged file, or its decoder would run out of memory', async () => {
    const packed = zstd(ROWS, '--long=27');
    const changed = Buffer.from(packed).fill(~packed.at(-1)!, packed.length - 1);
    for (let round = 0; round < 40; round++) await expect(textOf(changed)).rejects.toThrow('wrong checksum');
    expect(await textOf(packed)).toBe(ROWS);
  });
});

describe.skipIf(lacksTool('zip') || lacksTool('zstd'))('zip', () => {
  test.each([[[]], [['-0']], [['-fz']], [['-fd']]])('with %j, each member is an input', async (flags) => {
    const parquet = fileWith('');
    const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
    await connection.run(`COPY (SELECT 'u5' AS "user") TO '${parquet}' (FORMAT parquet)`);
    const members = {
      '1.csv': 'user\nu1\n',
      '2.json.gz': gzipSync('{"ids": {"user": "u2"}}'),
      '3.zst': zstd('user\nu3\n'),
      '4.zip': zip({ 'a.csv': 'user\nu4\n' }),
      '5.parquet': readFileSync(parquet),
      '5b.avro': avroFile(recordOf({ user: 'string' }), [{ user: 'u6' }]),
      '6.xlsx': readFileSync(packageFile('test/fixtures/workbooks/report.xlsx')),
      '7.csv': '',
      '__MACOSX/._1.csv': '\0\x05',
      'README.txt': 'An export.',
    };
    const { ids, failure, notices } = await read(zip(members, ...flags));
    expect(failure).toBeNull();
    expect(ids.slice(0, 7).map(([user]) => user)).toEqual(
      ['u1', 'u2', 'u3', 'u4', 'u5', 'u6', 'ann'].map((user) => `user:${user}`),
    );
    expect(notices).toContain('README.txt: Skipped');
    expect(notices).not.toContain('MACOSX');
  });

  test('a member has the columns of both paths', async () => {
    const root = folderWith({ 'country=de/a.zip': zip({ 'partner=zoë/a.csv': ROWS }) });
    const [input] = await inputsOf(join(root, 'country=de/a.zip'));
    expect(input?.pathColumns).toEqual([
      ['country', 'de'],
      ['partner', 'zoë'],
    ]);
  });

  test('a file is the same file however it is packed', async () => {
    const notes = notesInMemory();
    const { events } = await readPaths([fileWith(ROWS)], {}, notes);
    const readAgain = events.map((event) => ({
      ...event,
      firstRead: event.time,
      origin: expect.stringContaining(event.origin.replace('file', '')),
    }));
    for (const packed of [zstd(ROWS), zip({ a: ROWS }), gzipSync(zip({ a: gzipSync(ROWS) }))])
      expect((await readPaths([fileWith(packed)], {}, notes)).events).toEqual(readAgain);
  });

  test('a damaged member gives no event, and costs only itself', async () => {
    const packed = zip({ 'a.csv': ROWS, 'b.csv': 'user\ncy\n' }, '-0');
    packed.write('x', packed.indexOf('ann'));
    const { ids, failure, notices } = await read(packed);
    expect([ids, failure?.code]).toEqual([[['user:cy']], 'damaged_file']);
    expect(notices).toContain('a.csv: The zip data is damaged');
  });

  test.each<[RegExp, () => Buffer]>([
    [/a\.csv: The file is encrypted/, () => zip({ 'a.csv': ROWS }, '-P', 'word')],
    [/zipped with bzip2/, () => zip({ 'a.csv': MANY_ROWS }, '-Z', 'bzip2')],
    [/damaged or cut short/, () => zip({ 'a.csv': MANY_ROWS }).subarray(0, 5000)],
    [/damaged or cut short/, () => zip({ 'a.csv': MANY_ROWS }).fill(0xff, 5000, 5100)],
    [/Delta table/, () => zip({ 't/_delta_log/0.json': '{}', 't/a.csv': ROWS })],
    [/OpenDocument/, () => zip({ mimetype: '', 'content.xml': '' })],
    [/nested/, () => [1, 2, 3, 4, 5].reduce<Buffer>((inner) => zip({ inner }), Buffer.from(ROWS))],
    [/is empty/, () => Buffer.from('PK\x05\x06'.padEnd(22, '\0'))],
  ])('refuses with %s', async (message, make) => {
    const { events, failure } = await read(make());
    expect([events, failure?.message]).toEqual([[], expect.stringMatching(message)]);
  });

  test('a visit can stop early, and its copies have no name', async () => {
    const path = fileWith(gzipSync(zip({ 'a.csv': ROWS, 'b.csv': ROWS })));
    const temporary = scratchDir();
    vi.stubEnv('TMPDIR', temporary);
    const seen: unknown[] = [];
    await eachInput(path, {
      ...IGNORING,
      async input(input) {
        const copy = await plainFileOf(input);
        seen.push(input.name, readFileSync(copy.path, 'utf8'), readdirSync(temporary));
        await copy.close();
        return false;
      },
    }).finally(() => vi.unstubAllEnvs());
    expect(seen).toEqual([`${path}/a.csv`, ROWS, []]);
  });
});
