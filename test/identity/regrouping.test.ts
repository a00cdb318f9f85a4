import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Regrouping } from '../../src/identity/regrouping.js';
import { checkProperty } from '../support/property.js';

function countsOf(...pages: [string, string][][]) {
  const regrouping = new Regrouping();
  for (const page of pages)
    regrouping.add(
      page.map(([was]) => was),
      page.map(([, is]) => is),
    );
  return regrouping.counts();
}

test('a tablet that changes hands splits one person, and merges the other', () => {
  const moves: [string, string][] = [
    ['first', 'first'],
    ['first', 'second'],
    ['second', 'second'],
    ['third', 'third'],
  ];
  expect(countsOf(moves)).toEqual({
    peopleBefore: 3,
    peopleAfter: 3,
    merged: 1,
    split: 1,
    movedIdentifiers: 1,
    changedPersonIds: 0,
  });
});

test('the counts are those of sets, however the identifiers are paged', () => {
  const personId = fc.constantFrom(...'abcdefg');
  checkProperty(
    fc.property(fc.array(fc.array(fc.tuple(personId, personId), { maxLength: 4 })), (pages) => {
      const moves = pages.flat();
      const before = [...new Set(moves.map(([was]) => was))];
      const wentTo = (person: string) => [
        ...new Set(moves.filter(([was]) => was === person).map(([, is]) => is)),
      ];
      const isMixed = (person: string) =>
        new Set(moves.filter(([, is]) => is === person).map(([was]) => was)).size > 1;
      expect(countsOf(...pages)).toEqual({
        peopleBefore: before.length,
        peopleAfter: new Set(moves.map(([, is]) => is)).size,
        merged: before.filter((person) => isMixed(wentTo(person).length > 1 ? person : wentTo(person)[0]!))
          .length,
        split: before.filter((person) => wentTo(person).length > 1).length,
        movedIdentifiers: moves.filter(([was, is]) => was !== is).length,
        changedPersonIds: before.filter((person) => !moves.some(([, is]) => is === person)).length,
      });
    }),
  );
});
