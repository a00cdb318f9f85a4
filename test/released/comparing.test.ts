import { describe, expect, it } from 'vitest';
import { brokenAnswers } from '../../scripts/release/ask/hold.js';
import { metricsOutline } from '../../scripts/release/ask/outline.js';
import { parse } from '../../scripts/release/ask/parse.js';
import { steady } from '../../scripts/release/ask/steady.js';
import { differences } from '../../scripts/release/compare.js';
import { unaskedRoutes } from '../../scripts/release/coverage.js';
import { readExchanges, writeAnswers } from '../../scripts/release/stored/answers.js';
import { write } from '../../scripts/release/stored/packed.js';
import { scratchDir } from '../support/cli.js';
import { CHECKOUT, RECORDINGS } from './recordings.js';

describe('an old answer', () => {
  it.each([
    ['added fields, at any depth', { a: [{ b: 1 }] }, { a: [{ b: 1, c: 2 }], d: 3 }],
    ['a sum in another order', 0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1],
  ])('holds with %s', (_, old, today) => {
    expect(differences(old, today)).toEqual([]);
  });

  it.each([
    [{ a: { b: 1 } }, { a: {} }, '.a.b is missing, and was 1'],
    [{ a: null }, {}, '.a is missing, and was null'],
    [{ a: null }, { a: 0 }, '.a is 0, and was null'],
    [{ a: 1 }, { a: '1' }, '.a is "1", and was 1'],
    [{ a: {} }, { a: [] }, '.a is [], and was {}'],
    [{ a: 0.5 }, { a: 0.50001 }, '.a is 0.50001, and was 0.5'],
    [{ a: 1738368000000 }, { a: 1738368000001 }, '.a is 1738368000001, and was 1738368000000'],
    [{ a: [1] }, { a: [1, 2] }, '.a has 2 items, and had 1'],
    [{ a: [1, 2] }, { a: [2, 1] }, '.a[0] is 2, and was 1'],
  ])('%j is broken by %j', (old, today, difference) => {
    expect(differences(old, today)).toContain(difference);
  });

  it('lets a table gain a column at its end only', () => {
    const old = parse('a,b\n1,2\n', 'csv');
    expect(differences(old, parse('a,b,c\n1,2,3\n', 'csv'))).toEqual([]);
    expect(differences(old, parse('c,a,b\n3,1,2\n', 'csv'))).toContain('.columns.0 is "c", and was "a"');
  });

  it('keeps the quoted and empty cells of a table', () => {
    expect(parse('a,b\r\n"x,""y""\n",\r\n0.5,007', 'csv')).toMatchObject({
      rows: [
        { a: 'x,"y"\n', b: '' },
        { a: 0.5, b: '007' },
      ],
    });
  });

  it("holds a metric's type and label names, and not its values", () => {
    const outline = (type: string, series: string) => metricsOutline(`# TYPE a ${type}\na${series}\n`);
    const old = outline('counter', '{route="/"} 1');
    expect(differences(old, outline('counter', '{route="/b",status="200"} 2'))).toEqual([]);
    expect(differences(old, outline('gauge', '{path="/"} 1'))).toHaveLength(2);
  });
});

describe('what varies', () => {
  it('keeps its type, and hides nothing beside it', () => {
    const answer = { at: 5, rows: [{ at: 'now', size: 2, detail: 'A sentence.' }], detail: { days: 3 } };
    expect(steady(answer, { varies: ['at'] })).toEqual({
      at: '<number>',
      rows: [{ at: '<string>', size: 2, detail: '<string>' }],
      detail: { days: 3 },
    });
  });

  it('is sorted only where the question says so', () => {
    const rows = [{ id: 'b' }, { id: 'a' }];
    expect(steady(rows, {})).toEqual([{ id: 'b' }, { id: 'a' }]);
    expect(steady(rows, { sortBy: ['id'] })).toEqual([{ id: 'a' }, { id: 'b' }]);
  });
});

describe('a recording', () => {
  it('fails on an answer that the product does not give', async () => {
    const recording = scratchDir();
    const visit = { name: 'one', store: null, kafka: false, clock: '2025-01-01', env: {} };
    const question = { command: 'resolve event.jsonl', prints: 'csv' } as const;
    const answer = { code: 0, stdout: { rows: [{ identifier: 'cookie:b' }] } };
    write(`${recording}/inputs/event.jsonl`, '{"ids": {"cookie": "a"}}\n');
    writeAnswers(recording, new Map([[visit, [{ question, answer }]]]));
    expect(await brokenAnswers(visit, { checkout: CHECKOUT, recording })).toEqual([
      expect.stringContaining('.stdout.rows[0].identifier is "cookie:a", and was "cookie:b"'),
    ]);
  });

  it('exists for the first release', () => {
    expect(RECORDINGS.map(({ commit }) => commit)).toContain('fee8fd7');
  });

  it.each(RECORDINGS)('of $commit asks every route of its OpenAPI document', ({ recording, visits }) => {
    const exchanges = visits.flatMap((visit) => readExchanges(recording, visit));
    const without = (text: string) =>
      exchanges.filter(({ question }) => !JSON.stringify(question).includes(text));
    expect(unaskedRoutes(exchanges)).toEqual([]);
    expect(unaskedRoutes(without('/explain'))).toEqual(['GET /explain']);
    expect(unaskedRoutes(without('halfLife'))).toEqual(['GET /reports/attribution with halfLife']);
  });
});
