import { expect, test } from 'vitest';
import { Random } from '../../src/support/random.js';

const draw = (count: number, one: () => number) => Array.from({ length: count }, one);
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

test('a seed repeats its numbers, and its neighbour does not', () => {
  const [first, again, other] = [7, 7, 8]
    .map((seed) => new Random(seed))
    .map((random) => draw(5, () => random.next()));
  expect(again).toEqual(first);
  expect(other!.filter((value) => first!.includes(value))).toEqual([]);
});

test('draws follow their distributions', () => {
  const random = new Random(1);
  const normal = draw(20_000, () => random.normal());
  expect(mean(normal)).toBeCloseTo(0, 1);
  expect(mean(normal.map((value) => value ** 2))).toBeCloseTo(1, 1);
  expect(new Set(draw(200, () => random.int(3)))).toEqual(new Set([0, 1, 2]));
  const weighted = draw(20_000, () => random.weighted([1, 0, 3]));
  expect(weighted).not.toContain(1);
  expect(mean(weighted)).toBeCloseTo(1.5, 1);
});

test('a shuffle reaches every order, and a sample has no repeats', () => {
  const random = new Random(1);
  expect(new Set(Array.from({ length: 200 }, () => random.shuffle([1, 2, 3]).join(''))).size).toBe(6);
  expect(random.sample([1, 2, 3], 5).sort()).toEqual([1, 2, 3]);
});
