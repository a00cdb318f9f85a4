import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packageFile } from '../../../src/support/package-file.js';
import { lacksTool } from '../../support/tools.js';
import { folderWith, inputsOf, read, readPaths } from './support.js';

const fixture = (name: string) => packageFile(`test/fixtures/workbooks/${name}.xlsx`);

test('a sheet is read as its CSV would be, and notes beside it fail nothing', async () => {
  const { events, ids, failure, notices } = await readPaths([fixture('report')], {
    delimiter: ';',
    encoding: 'gbk',
  });
  expect(failure).toBeNull();
  expect(ids).toEqual([
    ['user:ann', 'cookie:tablet'],
    ['user:17', 'cookie:c2'],
    ['user:bob', 'cookie:c4'],
  ]);
  expect(events[0]?.time).toBe(Date.UTC(2026, 3, 3, 10, 30));
  expect(notices).toContain('sheet "Logins": The header is on line 3.');
  expect(notices).toContain('sheet "Logins": line 7 rejected (rounded_number)');
  expect(notices).toContain('sheet "Notes": Skipped.');
});

test('a workbook of nothing but notes fails, also beside one with data', async () => {
  for (const paths of [[fixture('notes-only')], [fixture('notes-only'), fixture('report')]])
    expect((await readPaths(paths)).failure?.code).toBe('no_identifier_column');
});

test('every sheet is read, and a formula with no value is no empty cell', async () => {
  const { events, ids, counts, notices } = await readPaths([fixture('two-sheets')]);
  expect(ids).toEqual([
    ['user:ann', 'cookie:c1'],
    ['user:bob', 'email:bob@example.com'],
  ]);
  expect(events[0]?.time).toBe(Date.UTC(2026, 0, 5, 23, 59, 59));
  expect(counts.rejected).toBe(1);
  expect(notices).toContain('Formulas with no saved value, read as #VALUE!: 1.');
});

test.each(['cells', 'cells-inline-1904'])('each kind of cell in %s', async (name) => {
  const [sheet] = await inputsOf(fixture(name));
  expect(sheet?.text.trimEnd().split('\n')).toEqual([
    ...['2026-04-03', '2026-04-03T10:30:15.250', '10:30:00', '1.5', '12', '12.5', '00042'],
    ...['123456789012345', '1234567890123456', '1.23456789012345e+15', 'TRUE', '007', 'Zoë & <co> _x0041_'],
    ...['half bold', 'u1', '#DIV/0!', '#VALUE!'],
  ]);
});

test('a workbook that is cut short is refused', async () => {
  expect((await read(readFileSync(fixture('report')).subarray(0, 3000))).failure?.code).toBe('damaged_file');
});

describe.skipIf(lacksTool('zip'))('as other writers save a sheet', () => {
  /** The `cells` workbook with this XML in place of its sheet. */
  function withSheet(xml: string) {
    const cwd = folderWith({ 'book.xlsx': readFileSync(fixture('cells')), 'xl/worksheets/sheet1.xml': xml });
    execFileSync('zip', ['-q', 'book.xlsx', 'xl/worksheets/sheet1.xml'], { cwd });
    return join(cwd, 'book.xlsx');
  }
  const withRows = (rows: string) => withSheet(`<worksheet><sheetData>${rows}</sheetData></worksheet>`);

  test('prefixes, no references, ISO dates and a guide to pronunciation', async () => {
    const path = withSheet(`<x:worksheet xmlns:x="x"><x:sheetData>
      <x:row><x:c t="inlineStr"><x:is><x:t>東京</x:t><x:rPh><x:t>とうきょう</x:t></x:rPh></x:is></x:c></x:row>
      <x:row><x:c/><x:c t="d"><x:v>2026-01-05T10:00:00Z</x:v></x:c><x:c><x:v>1.7E1</x:v></x:c></x:row>
    </x:sheetData></x:worksheet>`);
    expect((await inputsOf(path))[0]?.text).toBe('東京,,\n,2026-01-05T10:00:00Z,17\n');
  });

  test.each([
    '<row r="2"/><row r="1"/>',
    '<row r="99999999999"/>',
    '<row><c r="ZZZZ1"><v>1</v></c></row>',
    '<row><c t="s"><v>99</v></c></row>',
    '<row><c>',
  ])('%s is damage', async (rows) => {
    await expect(inputsOf(withRows(rows))).rejects.toThrow('workbook data is damaged');
  });

  test('a sample ends early, and says so', async () => {
    const path = withRows('<row><c><v>1234567</v></c></row>'.repeat(50_000));
    const [[sample], [all]] = [await inputsOf(path, 1000), await inputsOf(path)];
    expect([sample?.sheet?.whole, all?.sheet?.whole, all?.text.length]).toEqual([false, true, 400_000]);
    expect(sample?.text.length).toBeLessThan(100_000);
  });
});
