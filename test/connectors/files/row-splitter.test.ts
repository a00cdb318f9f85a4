import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowCells } from '../../../src/connectors/files/row-block.js';
import { RowSplitter } from '../../../src/connectors/files/row-splitter.js';
import { checkProperty } from '../../support/property.js';

function split(text: string, sizes: number[], delimiter = ',', maxRowBytes = Infinity) {
  const bytes = Buffer.from(text);
  const splitter = new RowSplitter(delimiter.charCodeAt(0), maxRowBytes);
  const blocks = [];
  for (let at = 0, chunk = 0; at < bytes.length; chunk++) {
    blocks.push(splitter.push(bytes.subarray(at, (at += sizes[chunk % sizes.length]!))));
  }
  return [...blocks, splitter.end()].flatMap((block) =>
    Array.from({ length: block.count }, (_, row) => ({
      line: block.lines[row],
      cells: block.faults.get(row) ?? rowCells(block, row),
    })),
  );
}

const textOf = (maxLength: number) =>
  fc.string({ unit: fc.constantFrom('a', 'é', ' ', ',', '\t', '"', '\n', '\r'), maxLength, size: 'max' });
const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
const delimiters = fc.constantFrom(',', '\t');

test('any table comes back as it was written, with its line numbers', () => {
  const tables = fc.array(fc.array(textOf(5), { minLength: 2, maxLength: 4 }));
  const lineEnds = fc.constantFrom('\n', '\r\n', '\r');
  checkProperty(
    fc.property(tables, sizes, delimiters, lineEnds, (table, sizes, delimiter, lineEnd) => {
      const quote = (cell: string) => (/[",\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
      const written = table.map((cells) => cells.map(quote).join(delimiter) + lineEnd);
      const lineOf = (row: number) =>
        written
          .slice(0, row)
          .join('')
          .split(/\r\n|\r|\n/).length;
      expect(split(written.join(''), sizes, delimiter)).toEqual(
        table.map((cells, row) => ({ line: lineOf(row), cells })),
      );
    }),
    { numRuns: 300 },
  );
});

test('however broken a text is, its rows do not depend on the chunks', () => {
  checkProperty(
    fc.property(
      textOf(60),
      sizes,
      delimiters,
      fc.constantFrom(8, Infinity),
      (text, sizes, delimiter, limit) => {
        expect(split(text, sizes, delimiter, limit)).toEqual(split(text, [1000], delimiter, limit));
      },
    ),
    { numRuns: 2000 },
  );
});

test('a quote that never closes costs one line', () => {
  const rows = split(`"a,b\n${'c,d\n'.repeat(2000)}`, [100]);
  expect(rows).toHaveLength(2001);
  expect([rows[0], rows[2000]]).toEqual([
    { line: 1, cells: 'bad_quotes' },
    { line: 2001, cells: ['c', 'd'] },
  ]);
});

test('a line with no end is not held', () => {
  const splitter = new RowSplitter(0x2c, 1000);
  const sizes = Array.from({ length: 50 }, () => splitter.push(Buffer.alloc(600, 'x')).bytes.length);
  expect(Math.max(...sizes)).toBe(1200);
});
