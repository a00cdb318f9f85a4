import fc from 'fast-check';
import { expect, test } from 'vitest';
import { regroupingExamples } from '../../src/identity/regrouping-examples.js';
import { RuleBook } from '../../src/identity/rules.js';
import { checkProperty } from '../support/property.js';
import { anyRules } from './arbitraries.js';
import { anyWorld, graphOf, NaiveReasons } from './naive-reasons.js';

test('each merge and split names a link that joins under one set of rules, and why it fails under the other', () => {
  const property = fc.property(anyRules, anyRules, anyWorld, (oldRules, newRules, world) => {
    const after = graphOf(newRules, world);
    const before = after.under(new RuleBook(oldRules));
    const [was, is] = [new NaiveReasons(oldRules, world), new NaiveReasons(newRules, world)];
    const { merges, splits } = regroupingExamples(before, after, 100);

    for (const [examples, joined, parted] of [
      [merges, is, was],
      [splits, was, is],
    ] as const) {
      const partsOf = (person: string[]) => new Set(person.map((id) => parted.personOf(id))).size;
      expect(examples).toHaveLength(joined.people.filter((person) => partsOf(person) > 1).length);
      for (const example of examples) {
        const person = joined.personOf(example.parts[0]!.examples[0]!);
        expect(example).toMatchObject({
          identifiers: person.length,
          partCount: partsOf(person),
          link: joined.firstJoin(person[0]!, (id) => parted.personOf(id)),
        });
        parted.expectBlocked(example.link, example);
      }
    }
    expect(regroupingExamples(before, after, 1)).toEqual({
      merges: merges.slice(0, 1),
      splits: splits.slice(0, 1),
    });
  });
  checkProperty(property, { numRuns: 400 });
});
