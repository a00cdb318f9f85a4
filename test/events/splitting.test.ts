import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Piece, Splitter } from '../../src/events/piece.js';
import { ArraySplitter } from '../../src/events/split-array.js';
import { splitJsonBody } from '../../src/events/split-body.js';
import { LineSplitter } from '../../src/events/split-lines.js';
import { checkProperty } from '../support/property.js';
import { xdmPurchase } from './samples.js';
import { eventOf, idsOf } from './support.js';

function split(splitter: Splitter, text: string, chunkSize = Infinity) {
  const bytes = Buffer.from(text);
  const pieces: Piece[] = [];
  for (let at = 0; at < bytes.length; at += chunkSize)
    pieces.push(...splitter.push(bytes.subarray(at, at + chunkSize)));
  return [...pieces, ...splitter.end()];
}

const shown = (pieces: Iterable<Piece>) =>
  [...pieces].map(({ line, bytes, problem }) => [line, problem?.code ?? bytes.toString()]);
const chunkSizes = fc.integer({ min: 1, max: 20 });

describe('lines', () => {
  test('are the same for any chunking as String.split gives, less the blank ones', () => {
    const texts = fc.string({
      unit: fc.constantFrom('\n', '\r', '\r\n', ' ', '\t', 'a', 'é', 'long'),
      maxLength: 40,
    });
    checkProperty(
      fc.property(texts, chunkSizes, (text, size) => {
        const expected = text
          .split(/\r\n|\n|\r/)
          .map((line, index) => [index + 1, Buffer.byteLength(line) > 8 ? 'record_too_large' : line] as const)
          .filter(([, line]) => line.trim() !== '');
        expect(shown(split(new LineSplitter(8), text, size))).toEqual(expected);
      }),
      { numRuns: 1000 },
    );
  });

  test('keep only the start of one that is too long', () => {
    const [long, next] = split(new LineSplitter(100), `${'x'.repeat(100_000)}\nnext`, 64);
    expect([long?.bytes.length, next?.bytes.toString()]).toEqual([100, 'next']);
  });
});

describe('an array', () => {
  test('gives its elements, for any chunking and indentation', () => {
    const awkward = fc.string({ unit: fc.constantFrom('"', '\\', ',', ']', '[', '{', '}', 'é') });
    const elements = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 3 }), fc.dictionary(awkward, awkward)));
    checkProperty(
      fc.property(elements, fc.nat(2), chunkSizes, (array, indent, size) => {
        const text = JSON.stringify(array, null, indent);
        const pieces = split(new ArraySplitter(1e6), text, size);
        expect(pieces.map(({ bytes }) => JSON.parse(bytes.toString()))).toEqual(JSON.parse(text));
      }),
      { numRuns: 500 },
    );
  });

  test.each([
    [
      '\uFEFF [\n{"a":900719925474099301},\n\n{bad},3]',
      [
        [2, '{"a":900719925474099301}'],
        [4, '{bad}'],
        [4, '3'],
      ],
    ],
    [
      `["${'x'.repeat(50)}",2]`,
      [
        [1, 'record_too_large'],
        [1, '2'],
      ],
    ],
    [
      '[1]\n[2,]\n',
      [
        [1, '1'],
        [2, '2'],
      ],
    ],
    [
      '[1,\n{"a":',
      [
        [1, '1'],
        [2, 'invalid_json'],
      ],
    ],
    [
      '[1,',
      [
        [1, '1'],
        [1, 'invalid_json'],
      ],
    ],
    [
      '[1]\n{"a":1}',
      [
        [1, '1'],
        [2, 'invalid_json'],
      ],
    ],
    ['[]', []],
  ])('%j', (text, expected) => {
    expect(shown(split(new ArraySplitter(40), text, 3))).toEqual(expected);
  });
});

describe('a body', () => {
  const records = (text: string) => [...splitJsonBody(Buffer.from(text), 2 ** 20)].map(({ bytes }) => bytes);

  test('is one event or an array of them', () => {
    expect(records('{"ids":{"cookie":"a"},"batch":[1,2]}').map((each) => idsOf(each))).toEqual([
      ['cookie:a'],
    ]);
    expect(records('\uFEFF\n[{"ids":{"cookie":"a"}},{"ids":{"cookie":"b"}}]')).toHaveLength(2);
    expect(shown(splitJsonBody(Buffer.from('{"a":12345}'), 5))).toEqual([[1, 'record_too_large']]);
  });

  test("or Segment's batch, whose context is shared and whose numbers keep their digits", () => {
    const calls =
      '{"type":"identify","userId":900719925474099301},{"anonymousId":"a","context":{"ip":"own"}}';
    const events = records(`{"batch":[${calls}],"context":{"ip":"shared"}}`).map((each) => eventOf(each));
    expect(events).toMatchObject([
      { identifiers: ['user:900719925474099301'], activity: { ip: 'shared' } },
      { identifiers: ['cookie:a'], activity: { ip: 'own' } },
    ]);
  });

  test("or Adobe's", () => {
    for (const batch of [
      { messages: [{ body: { xdmEntity: xdmPurchase } }] },
      { events: [{ xdm: xdmPurchase }] },
    ]) {
      expect(records(JSON.stringify(batch)).map((each) => eventOf(each))).toEqual([eventOf(xdmPurchase)]);
    }
  });

  test.each([
    ['too many members', { batch: Array(100_001).fill({}) }],
    ['too much context to copy', { context: { x: 'x'.repeat(100_000) }, batch: Array(1000).fill({}) }],
  ])('is refused whole for %s', (_, batch) => {
    expect(shown(splitJsonBody(Buffer.from(JSON.stringify(batch)), 2 ** 20))).toEqual([
      [1, 'record_too_large'],
    ]);
  });
});
