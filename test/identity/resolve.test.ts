import fc from 'fast-check';
import { expect, test } from 'vitest';
import { termsOf } from '../../src/identity/corrections.js';
import { keyedHash } from '../../src/identity/keys.js';
import { MemoryGraph } from '../../src/identity/memory/memory-graph.js';
import { parseFormerRules, parseRules, RuleBook } from '../../src/identity/rules.js';
import { checkProperty } from '../support/property.js';
import { anyCorrection, anyObservation, anyRules } from './arbitraries.js';
import { NaiveGraph } from './naive.js';

const labelled = (people: string[][]) => new Map(people.flatMap((ids) => ids.map((id) => [id, ids[0]])));

test('a batch run equals the naive rule, with corrections among dense conflicts', () => {
  const anyEvents = fc.array(anyObservation, { minLength: 5, maxLength: 40, size: 'max' });
  const property = fc.property(anyRules, anyEvents, fc.array(anyCorrection), (rules, events, corrections) => {
    const [graph, naive] = [new MemoryGraph(new RuleBook(rules)), new NaiveGraph(rules)];
    for (const event of events) for (const each of [graph, naive]) each.observe(event);
    for (const { kind, ids } of corrections) naive.correct(kind, ids);
    graph.correct(corrections.map(({ kind, ids }) => termsOf(kind, ids, keyedHash(''))));

    const { count, identifiers, starts, members } = graph.resolve();
    const people = Array.from({ length: count }, (_, person) =>
      Array.from(members.subarray(starts[person], starts[person + 1]), (id) => identifiers.text(id)),
    );
    expect(labelled(people)).toEqual(labelled(naive.people()));
  });
  checkProperty(property, { numRuns: 1000 });
});

test('the former defaults have the later bounds off, unless the config names them', () => {
  const bounds = ({ maxProfiles, maxTypes, types }: ReturnType<typeof parseRules>) => [
    maxProfiles,
    maxTypes,
    types.find(({ name }) => name === 'idfa')!.limit,
  ];
  const rules = [
    parseRules(),
    parseRules('plain'),
    parseFormerRules({}),
    parseFormerRules({ maxProfiles: 9 }),
  ];
  expect(rules.map(bounds)).toEqual([
    [20, 500, 50],
    [null, null, null],
    [null, null, null],
    [9, null, null],
  ]);
});
