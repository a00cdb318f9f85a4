import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import { splitIdentifier } from '../../src/identity/identifier.js';
import { idsOf, NOW } from './support.js';

function scenariosIn(path: string) {
  const lines = readFileSync(new URL(path, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => JSON.parse(line));
}

const inOrder = (people: string[][]) => people.map((values) => values.toSorted()).toSorted();

test.each(scenariosIn('inputs.jsonl'))('$name', ({ lines, people }) => {
  const resolved = resolvePeople(lines, { now: NOW });
  expect(resolved.counts.accepted).toBe(lines.length);
  const found = resolved.people.map(({ identifiers }) => identifiers.map((id) => splitIdentifier(id).value));
  expect(inOrder(found)).toEqual(inOrder(people));
});

test.each(scenariosIn('../fixtures/people.jsonl'))(
  'keeps every value of: $name',
  ({ rules, events, people }) => {
    const ids = events.flatMap((event: unknown) => idsOf(event, { rules }));
    expect(new Set(ids)).toEqual(new Set(people.flat()));
  },
);
