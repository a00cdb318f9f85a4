import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { splitIdentifier } from '../../src/identity/identifier.js';
import { LinkTable, identifierTable } from '../../src/identity/memory/tables.js';
import { resolveLabels } from '../../src/identity/resolve.js';
import { parseRules, RuleBook } from '../../src/identity/rules.js';
import { eventOf, idsOf } from './support.js';

function scenariosIn(path: string) {
  const lines = readFileSync(new URL(path, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => JSON.parse(line));
}

const inOrder = (people: string[][]) => people.map((values) => values.toSorted()).toSorted();

test.each(scenariosIn('inputs.jsonl'))('$name', ({ lines, people }) => {
  const events = (lines as string[]).map((line) => eventOf(line));
  const ids = [...new Set(events.flatMap((event) => event.identifiers))];
  const links = new LinkTable();
  for (const { links: observed, time } of events) {
    for (const { a, b, confidence } of observed) {
      links.add(ids.indexOf(a), ids.indexOf(b), { first: time, last: time, confidence });
    }
  }

  const labels = resolveLabels(identifierTable(ids), links, new RuleBook(parseRules()));
  const found = [...new Set(labels)].map((label) =>
    ids.filter((_, index) => labels[index] === label).map((id) => splitIdentifier(id).value),
  );
  expect(inOrder(found)).toEqual(inOrder(people));
});

test.each(scenariosIn('../fixtures/people.jsonl'))(
  'keeps every value of: $name',
  ({ rules, events, people }) => {
    const ids = events.flatMap((event: unknown) => idsOf(event, { rules }));
    expect(new Set(ids)).toEqual(new Set(people.flat()));
  },
);
