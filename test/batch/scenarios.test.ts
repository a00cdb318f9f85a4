import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { peopleCsv } from '../../src/batch/people-csv.js';
import { readIntoGraph } from '../../src/batch/resolve-files.js';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import { keyedHash } from '../../src/identity/keys.js';
import { MemoryGraph } from '../../src/identity/memory/memory-graph.js';
import { fileWith, peopleIn, readersFor, type Setup, sorted } from '../connectors/files/support.js';

function scenariosIn(path: string) {
  const lines = readFileSync(new URL(path, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => JSON.parse(line));
}

async function resolveFile(content: string, setup: Setup = {}) {
  const readers = readersFor(setup);
  const graph = new MemoryGraph(readers.book);
  expect((await readIntoGraph([fileWith(content)], readers, graph)).failure).toBeNull();
  return peopleIn(Buffer.concat([...peopleCsv(graph.resolve(), keyedHash(''))]).toString());
}

test.each(scenariosIn('../fixtures/people.jsonl'))('$name', async ({ rules, events, people }) => {
  for (const order of [events, events.toReversed()]) {
    const lines = order.map((event) => JSON.stringify(event)).join('\n');
    expect(await resolveFile(lines, { rules })).toEqual(sorted(people));
    expect(sorted(resolvePeople(order, { rules }).people.map(({ identifiers }) => identifiers))).toEqual(
      sorted(people),
    );
  }
});

test.each(scenariosIn('../events/inputs.jsonl'))('input: $name', async ({ lines, people }) => {
  const values = (await resolveFile(lines.join('\n'))).map((ids) =>
    ids.map((id) => id.slice(id.indexOf(':') + 1)),
  );
  expect(sorted(values)).toEqual(sorted(people));
});

test('resolvePeople gives ordered people with keyed IDs, and lists bad events', () => {
  const { people, counts, errors } = resolvePeople(
    [
      { ids: { cookie: 'c9' } },
      { ids: { cookie: ['c2', 'c1'], user: 900719925474099301n } },
      { ids: { user: 2 ** 60 } },
      { ids: { cookie: ['c9', 'c1'] }, confidence: NaN },
      '{"type": "identify", "userId": "ada", "traits": {"email": "Ada@Example.com"}}',
    ],
    { secret: 'key' },
  );
  expect(people).toEqual(
    [
      ['user:900719925474099301', 'cookie:c1', 'cookie:c2'],
      ['user:ada', 'email:ada@example.com'],
      ['cookie:c9'],
    ].map((identifiers) => ({ personId: keyedHash('key')(identifiers[0]!), identifiers })),
  );
  expect(counts).toMatchObject({ accepted: 3, rejected: 2 });
  expect(errors).toMatchObject([
    { index: 2, code: 'rounded_number' },
    { index: 3, code: 'invalid_confidence' },
  ]);
});

test('a person larger than a chunk of the output keeps one ID', async () => {
  const rows = Array.from({ length: 10_000 }, (_, row) => `c${row},c${row + (row % 9000 ? 1 : 0)}`);
  const people = await resolveFile(`cookie,cookie\n${rows.join('\n')}`, { rules: 'plain' });
  expect(people.map(({ length }) => length).sort((a, b) => a - b)).toEqual([1, 1000, 9000]);
});
