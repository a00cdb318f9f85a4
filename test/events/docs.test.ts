import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FILTER_CODES, REJECT_CODES } from '../../src/events/outcome.js';
import { verdictOf } from './support.js';

const lines = readFileSync(new URL('../../docs/events.md', import.meta.url), 'utf8').split('\n');

test.each([
  ['filtered', FILTER_CODES],
  ['rejected', REJECT_CODES],
])('the manual lists exactly the codes of %s events', (outcome, codes) => {
  const rows = lines.filter((line) => line.startsWith(`| ${outcome} `));
  const listed = rows.flatMap((row) => row.split('|')[2]?.match(/\w+/g) ?? []);
  expect(listed.toSorted()).toEqual(codes.toSorted());
});

test("the manual's examples are accepted", () => {
  const examples = lines.filter((line) => line.startsWith('{"ids"'));
  expect(new Set(examples.map((example) => verdictOf(example)))).toEqual(new Set(['accepted']));
});
