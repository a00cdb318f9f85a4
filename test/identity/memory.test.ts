import { expect, test } from 'vitest';
import { countingSort } from '../../src/identity/memory/counting-sort.js';
import { dataViewOf, Dictionary, NOT_FOUND } from '../../src/identity/memory/dictionary.js';
import { LinkSet } from '../../src/identity/memory/link-set.js';
import { TextDictionary } from '../../src/identity/memory/text-dictionary.js';
import { Random } from '../../src/support/random.js';

test('the dictionary numbers texts as a Map does, through growth and hash collisions', () => {
  // Among 300,000 hashes of 32 bits, about ten pairs are equal.
  const random = new Random(1);
  const texts = Array.from({ length: 400_000 }, () => String(random.int(400_000) * 7919));
  const tags = texts.map(() => random.int(2));
  const numbers = new Map<string, number>();
  const expected = texts.map((text, n) => {
    const key = `${tags[n]} ${text}`;
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return numbers.get(key);
  });

  let end = 0;
  const spans = Int32Array.from(texts.flatMap((text, n) => [end, (end += text.length), tags[n]!]));
  const dictionary = new Dictionary();
  const actual = dictionary.addAll(dataViewOf(Buffer.from(texts.join(''))), spans);
  expect(
    actual.findIndex((number, n) => number !== expected[n] || dictionary.text(number) !== texts[n]),
  ).toBe(-1);
});

test("a link has its sources' highest confidence, each source's being that of its newest event", () => {
  const links = new LinkSet();
  links.add(0, 1, 10, 0.95, 0);
  links.add(1, 0, 30, 0.6, 0);
  links.add(0, 1, 20, 0.85, 1);
  links.add(0, 1, 5, 1, 0);
  links.add(1, 0, 7, 1, 1);
  const { count, confidence, first, last } = links.finish();
  expect([count, [...confidence], [...first], [...last]]).toEqual([2, [1, 0.85], [5, 10], [7, 30]]);
});

test('no link is lost or doubled as the set grows', () => {
  const links = new LinkSet();
  for (const time of [2, 1, 3])
    for (let id = 1; id <= 20_000; id++) links.add(id, id >> 1, time, id % 2 ? 1 : 0.9, time);
  const { count, a, b, first, last } = links.finish();
  expect([count, new Set(b).size]).toEqual([20_000, 20_000]);
  expect(b.every((id, row) => a[row] === id >> 1 && first[row] === 1 && last[row] === 3)).toBe(true);
});

test('finding a text does not add it', () => {
  const dictionary = new TextDictionary();
  expect([...dictionary.numbersOf(['a', 'é', 'a'], ['cookie:', 'user:', 'cookie:'])]).toEqual([0, 1, 0]);
  expect([...dictionary.find(['user:é', 'user:a', 'cookie:a'])]).toEqual([1, NOT_FOUND, 0]);
  expect(dictionary.count).toBe(2);
});

test('a counting sort keeps equal keys in order, and gives an empty range for an unused key', () => {
  const { sorted, starts } = countingSort(Int32Array.of(2, 0, 2, 0, 3), 4);
  expect([...sorted]).toEqual([1, 3, 0, 2, 4]);
  expect([...starts]).toEqual([0, 2, 2, 4, 5]);
});
