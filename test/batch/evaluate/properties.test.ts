import fc from 'fast-check';
import { expect, test } from 'vitest';
import { holdOut } from '../../../src/batch/evaluate/hold-out.js';
import { type Score, score, type Truth } from '../../../src/batch/evaluate/score.js';
import type { MemoryGraph } from '../../../src/identity/memory/memory-graph.js';
import { anyIdentifier, anyRules } from '../../identity/arbitraries.js';
import { anyWorld, graphOf, NaiveReasons, namespaceOf } from '../../identity/naive-reasons.js';
import { checkProperty } from '../../support/property.js';

interface Row {
  id: string;
  person: string;
  partner?: string;
}

const anyRows = fc.uniqueArray(fc.record({ id: anyIdentifier, person: fc.constantFrom(...'01234') }), {
  selector: ({ id }) => id,
  minLength: 4,
  maxLength: 18,
  size: 'max',
});

function truthOf(graph: MemoryGraph, rows: Row[]): Truth {
  const people = Int32Array.from(rows, ({ person }) => Number(person));
  return { identifiers: graph.identifiers.find(rows.map(({ id }) => id)), people, nameOf: String };
}

/** Compares with the definitions, pair by pair. */
function expectNaiveScore(actual: Score, rows: Row[], naive: NaiveReasons): void {
  const isFound = (one: Row, other: Row) =>
    one.partner === other.partner && naive.personOf(one.id).includes(other.id);
  const isTrue = (one: Row, other: Row) => one.person === other.person;
  const isRight = (one: Row, other: Row) => isFound(one, other) && isTrue(one, other);
  type Test = typeof isTrue;
  const pairs = (holds: Test, among = rows) =>
    among.flatMap((one, place) => among.slice(0, place).filter((other) => holds(one, other))).length;
  const around = (row: Row, holds: Test) => rows.filter((other) => holds(row, other));
  const groups = (holds: Test) =>
    rows.filter((row) => around(row, holds)[0] === row).map((row) => around(row, holds));
  const mean = (holds: Test) =>
    rows.reduce((sum, row) => sum + around(row, isRight).length / around(row, holds).length, 0) / rows.length;
  const share = (holds: Test) => (pairs(holds) === 0 ? 1 : pairs(isRight) / pairs(holds));
  const measure = (precision: number, recall: number) => ({
    precision: expect.closeTo(precision, 12),
    recall: expect.closeTo(recall, 12),
    f1: expect.closeTo(2 / (1 / precision + 1 / recall), 12),
  });
  const mistakes = (holds: Test) =>
    groups(holds)
      .map((group) => pairs((one, other) => !isRight(one, other), group))
      .filter(Boolean)
      .sort((one, other) => other - one);

  expect(actual.pairwise).toEqual(measure(share(isFound), share(isTrue)));
  expect(actual.bCubed).toEqual(measure(mean(isFound), mean(isTrue)));
  expect(actual.counts).toEqual({
    identifiers: rows.length,
    truePeople: groups(isTrue).length,
    foundPeople: groups(isFound).length,
    truePairs: pairs(isTrue),
    foundPairs: pairs(isFound),
    rightPairs: pairs(isRight),
    falseMerges: mistakes(isFound).length,
    falseSplits: mistakes(isTrue).length,
  });
  expect(actual.falseMerges.map(({ wrongPairs }) => wrongPairs)).toEqual(mistakes(isFound));
  expect(actual.falseSplits.map(({ missedPairs }) => missedPairs)).toEqual(mistakes(isTrue));

  for (const { link, people, joined } of actual.falseMerges) {
    const { id, partner } = rows.find(
      ({ id, person }) => person === people[0]!.person && id === people[0]!.examples[0],
    )!;
    const sideOf = (member: string) =>
      rows.find((row) => row.id === member && row.partner === partner)?.person;
    expect(link).toMatchObject(naive.firstJoin(id, sideOf));
    const { groups } = naive.tried.find(
      ({ a, b, kind }) => a === link.a && b === link.b && kind === link.kind,
    )!;
    expect(joined).toEqual([...new Set(groups.flat().map(sideOf))].filter(Boolean).sort());
  }
  for (const split of actual.falseSplits) {
    const ids = rows.filter(({ person }) => person === split.person).map(({ id }) => id);
    expect(split.link === null ? Infinity : split.blockedSteps).toBe(naive.distance(ids));
    if (split.link === null) continue;
    naive.expectBlocked(split.link, split);
    const best = naive.tried.find(
      ({ a, b }) => ids.includes(a) && ids.includes(b) && !naive.personOf(a).includes(b),
    );
    if (best) expect(split.link).toMatchObject({ a: best.a, b: best.b, kind: best.kind });
  }
}

test('the scores are those of a count pair by pair, and every named link is as it says', () => {
  const met = new Set<string>();
  const property = fc.property(anyRules, anyWorld, anyRows, (rules, world, given) => {
    const [graph, naive] = [graphOf(rules, world), new NaiveReasons(rules, world)];
    const rows = given.filter(({ id }) => naive.naive.seen.has(id));
    fc.pre(rows.length > 0);
    const actual = score(graph, truthOf(graph, rows), 100);
    expectNaiveScore(actual, rows, naive);
    for (const { link } of actual.falseMerges) met.add(link.kind);
    for (const { reason } of actual.falseSplits) met.add(reason!.rule);

    const reversed = graphOf(rules, { ...world, events: world.events.toReversed() });
    expect(score(reversed, truthOf(reversed, rows.toReversed()), 2)).toEqual({
      ...actual,
      falseMerges: actual.falseMerges.slice(0, 2),
      falseSplits: actual.falseSplits.slice(0, 2),
    });
  });
  checkProperty(property, { numRuns: 600 });
  const rules = 'limit maxIdentifiers apart maxLinks maxProfiles maxTypes block minConfidence noEvidence';
  expect(met).toEqual(new Set([...rules.split(' '), 'same', 'deterministic', 'probabilistic']));
});

test('a held-out type is scored as its naive truth is, partner by partner', () => {
  const property = fc.property(anyRules, anyWorld, fc.constantFrom('user', 'email'), (rules, world, type) => {
    const isHidden = (id: string) => namespaceOf(id).split('@')[0] === type;
    const { naive } = new NaiveReasons(rules, world);
    const bySame = new NaiveReasons(rules, {
      ...world,
      events: world.events.map((event) => ({ ...event, links: [] })),
    });
    const isBlocked = (id: string) =>
      naive.corrections.some(({ kind, ids }) => kind === 'block' && ids[0] === id);
    const nameOf = (login: string) =>
      bySame
        .personOf(login)
        .filter((id) => namespaceOf(id) === namespaceOf(login))
        .sort()[0]!;
    const rows = [...naive.seen.keys()].flatMap((id): Row[] => {
      const logins = naive
        .links()
        .filter(({ a, b, deterministic }) => deterministic && (a === id || b === id))
        .map(({ a, b }) => (a === id ? b : a))
        .filter((far) => isHidden(far) && !isBlocked(far));
      const owners = [...new Set(logins.map(nameOf))];
      if (isHidden(id) || new Set(owners.map(namespaceOf)).size < owners.length) return [];
      return owners.map((person) => ({ id, person, partner: namespaceOf(person) }));
    });

    const hide = () => holdOut(graphOf(rules, world), type);
    if (rows.length === 0) return void expect(hide).toThrow(/nothing to score|no identifier has/);
    const { graph, truth } = hide();
    expectNaiveScore(score(graph, truth, 100), rows, new NaiveReasons(rules, world, isHidden));
  });
  checkProperty(property, { numRuns: 400 });
});
