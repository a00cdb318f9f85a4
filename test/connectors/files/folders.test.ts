import { linkSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkPaths } from '../../../src/connectors/files/check-paths.js';
import { pathColumnsOf } from '../../../src/connectors/files/file-names.js';
import { listFiles } from '../../../src/connectors/files/list-files.js';
import { folderWith, readPaths } from './support.js';

const ROWS = 'user,cookie\n17,c1\n';
const withFiles = (...paths: string[]) => folderWith(Object.fromEntries(paths.map((path) => [path, ROWS])));

async function listed(root: string, ...paths: string[]) {
  const { files, notices } = await listFiles(paths.map((path) => join(root, path)));
  return {
    files: files.map((file) => relative(root, file)),
    skipped: notices.map(({ name }) => relative(root, name)),
  };
}

describe('a folder', () => {
  test('is read in order of name, and only what may be data is skipped with a notice', async () => {
    const data = ['_day=1/a.csv', 'hour=9/part-2', 'hour=9/part-10', 'hour=10/part-1'];
    const doubtful = ['.old.csv', 'README.md', '_temporary', 'b.csv._COPYING_'];
    const root = withFiles(
      ...data,
      '.old.csv',
      'README.md',
      '_temporary/0/a.csv',
      'b.csv._COPYING_',
      '_SUCCESS',
      'hour=9/.part-2.crc',
      '.DS_Store',
      '~$book.xlsx',
    );
    expect(await listed(root, '.')).toEqual({ files: data, skipped: doubtful });
  });

  test("keeps two partners' users apart", async () => {
    const root = folderWith({ 'partner=news/0.csv': ROWS, 'partner=shop/0.csv': 'user,cookie\n17,c2\n' });
    expect((await readPaths([root])).events.map(({ partner }) => partner)).toEqual(['news', 'shop']);
  });

  test('follows links, but not back to itself or above', async () => {
    const root = withFiles('t/day=1/a.csv', 'beside.csv', 'other/b.csv');
    symlinkSync('..', join(root, 't/up'));
    symlinkSync('day=1', join(root, 't/current'));
    symlinkSync('../other', join(root, 't/more'));
    symlinkSync('../t', join(root, 'other/back'));
    expect(await listed(root, 't')).toEqual({
      files: ['t/day=1/a.csv', 't/more/b.csv'],
      skipped: ['t/current', 't/more/back', 't/up'],
    });
  });

  test('fails for a broken link, and for having nothing to read', async () => {
    const root = withFiles('t/a.csv', 'empty/_SUCCESS');
    symlinkSync('gone', join(root, 't/b.csv'));
    expect((await readPaths([join(root, 't')])).failure?.message).toBe('1 of the 2 files could not be read.');
    expect((await readPaths([join(root, 'empty')])).failure?.code).toBe('nothing_read');
  });

  test.each([
    ['Delta', 't/_delta_log/00000000000000000000.json'],
    ['Iceberg', 't/metadata/v1.metadata.json'],
    ['Hudi', 't/.hoodie/hoodie.properties'],
  ])('with a %s table is refused, but a named file of it is not', async (format, log) => {
    const root = withFiles(log, 't/data/day=1/a.csv');
    for (const path of ['.', 't', 't/data/day=1', 't/data/*/*.csv', '**/a.csv'])
      await expect(listed(root, path)).rejects.toThrow(`${format} table`);
    expect((await listed(root, 't/data/day=1/a.csv')).files).toHaveLength(1);
  });

  test("can't steer the terminal by a file's name", async () => {
    const { notices } = await readPaths([folderWith({ 'a.csv': ROWS, 'b\x1b[2J.csv': '', '.\x1b[2J': '' })]);
    expect(notices).toContain('b\\u001b[2J.csv');
    expect(notices).not.toContain('\x1b');
  });
});

describe('a glob', () => {
  const root = withFiles(
    'a1.csv',
    'a2.tsv',
    'a[1].csv',
    'b*.csv',
    'bb.csv',
    'c (1).csv',
    '_x.csv',
    'd=1/e/f.csv',
    'g [2026-01]/h.txt',
  );

  test.each([
    ['a?.{csv,tsv}', ['a1.csv', 'a2.tsv']],
    ['a[!1].*', ['a2.tsv']],
    ['c (*).csv', ['c (1).csv']],
    ['d=*', ['d=1/e/f.csv']],
    ['*/', ['d=1/e/f.csv', 'g [2026-01]/h.txt']],
    ['**/[bf]*.csv', ['b*.csv', 'bb.csv', 'd=1/e/f.csv']],
    ['_*', ['_x.csv']],
    ['g [2026-01]/*', ['g [2026-01]/h.txt']],
    ['g [2026-01]*', ['g [2026-01]/h.txt']],
    ['a[1].csv', ['a[1].csv']],
    ['b*.csv', ['b*.csv']],
  ])('%s', async (glob, files) => {
    expect((await listed(root, glob)).files).toEqual(files);
  });

  test('says what it skipped, and fails with no match', async () => {
    expect((await listed(root, '*.csv')).skipped).toEqual(['_x.csv']);
    await expect(listed(root, '*.json')).rejects.toThrow('none matches');
  });
});

test("a path's columns are decoded as Hive writes them", () => {
  const path = 'a=0/t/a=1/at=10%3A30/to=Zo%C3%AB+100%/p=__HIVE_DEFAULT_PARTITION__/e=x=y/=z/file=1.csv';
  expect(pathColumnsOf(path.split('/'))).toEqual([
    ['a', '1'],
    ['at', '10:30'],
    ['to', 'Zoë+100%'],
    ['p', ''],
    ['e', 'x=y'],
  ]);
});

test('an output may not be an input, now or on the next run', async () => {
  const root = withFiles('t/day=1/a.csv', 'b.csv');
  linkSync(join(root, 'b.csv'), join(root, 'same.txt'));
  symlinkSync('t', join(root, 'link'));
  const check = (input: string, out: string) => checkPaths([join(root, input)], { '--out': join(root, out) });
  await expect(check('t', 't/day=1/a.csv')).rejects.toThrow('would overwrite');
  await expect(check('b.csv', 'same.txt')).rejects.toThrow('would overwrite');
  await expect(check('t', 'link/people.csv')).rejects.toThrow('would be read');
  await expect(check('*.csv', 'people.csv')).rejects.toThrow('would be read');
  await check('*.csv', 'people.txt');
  await check('t', 't/_people.csv');
  const out = join(root, 'out');
  await expect(checkPaths([], { '--out': out, '--rejects': out })).rejects.toThrow('the same file');
});
