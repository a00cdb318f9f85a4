import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseAmount, parseConfidence } from '../../src/events/numbers.js';
import { parseTime } from '../../src/events/time.js';
import { checkProperty } from '../support/property.js';

describe('times', () => {
  test.each([
    ...[1767323045, 1767323045000, '1767323045', ' 1767323045000 ', 1767323045000n, '1.767323045E9'],
    ...['2026-01-02T03:04:05Z', '2026-01-02T03:04:05', '2026-01-02 03:04:05', '2026-01-02t03:04:05z'],
    ...[
      '2026-01-02T04:34:05+01:30',
      '2026-01-01T22:04:05-0500',
      '2026-01-02 03:04:05+00',
      '20260102T030405Z',
    ],
    ...['2026-01-02 03:04:05 UTC', '2026-01-02 04:04:05 +0100', '2026-01-02T04:04:05+01:00[Europe/Paris]'],
    ...['2026-01-02T03:04:05.000000999Z', '2026/1/2 3:04:05 AM', 'Fri, 02 Jan 2026 03:04:05 GMT'],
    ...['January 2, 2026 3:04:05 am', '02-Jan-2026 03:04:05'],
  ])('%s', (value) => {
    expect(parseTime(value)).toBe(1767323045000);
  });

  test.each([
    [1767323045.678, '2026-01-02T03:04:05.678Z'],
    ['2026-01-02T03:04:05,5Z', '2026-01-02T03:04:05.500Z'],
    ['2026-01-02', '2026-01-02T00:00:00Z'],
    ['20260102', '2026-01-02T00:00:00Z'],
    ['2026-01-02 12:30 AM', '2026-01-02T00:30:00Z'],
    ['2026-01-02T24:00:00Z', '2026-01-03T00:00:00Z'],
    ['25/04/2026 13:00', '2026-04-25T13:00:00Z'],
    ['4/25/2026 1:00 PM', '2026-04-25T13:00:00Z'],
    ['03/03/2026', '2026-03-03T00:00:00Z'],
    [0, '1970-01-01T00:00:00Z'],
  ])('%s is %s', (value, expected) => {
    expect(parseTime(value)).toBe(Date.parse(expected));
  });

  test.each([undefined, null, '', 'NULL', '\\N', 'NaT'])('%j is no time', (value) => {
    expect(parseTime(value)).toBeNull();
  });

  test.each([
    ...[
      '2026-02-29T00:00:00Z',
      '2026-04-31',
      '2026-13-01',
      '2026-01-02T25:00:00Z',
      '2026-01-02 03:04 EST',
      'soon',
    ],
    ...['0001-01-01T00:00:00Z', '1969-12-31T23:59:59Z', '13/13/2026', '2026-01', -1, true, {}, Infinity],
  ])('%j is invalid', (value) => {
    expect(parseTime(value)).toMatchObject({ code: 'invalid_time' });
  });

  test.each(['03/04/2026', '3.4.2026 10:00', '03-04-2026', '25/04/26', '46024.5'])(
    '%s is ambiguous',
    (value) => {
      expect(parseTime(value)).toMatchObject({ code: 'ambiguous_time' });
    },
  );

  test('a rounded epoch is refused', () => {
    expect(parseTime('1.76732E+12')).toMatchObject({ code: 'rounded_number' });
  });

  test('dateOrder settles the order', () => {
    expect(parseTime('03/04/2026', 'dmy')).toBe(Date.UTC(2026, 3, 3));
    expect(parseTime('3/4/26', 'mdy')).toBe(Date.UTC(2026, 2, 4));
    expect(parseTime('25/04/2026', 'mdy')).toMatchObject({ code: 'invalid_time' });
  });

  test('any instant comes back from the way that Date writes it', () => {
    const instants = fc.tuple(fc.nat(60_000), fc.nat(86_399_999)).map(([day, ms]) => day * 86_400_000 + ms);
    checkProperty(
      fc.property(instants, (time) => {
        const date = new Date(time);
        expect(parseTime(date.toISOString())).toBe(time);
        expect(parseTime(date.toISOString().replace('Z', '-02:30'))).toBe(time + 9_000_000);
        expect(parseTime(date.toUTCString())).toBe(time - (time % 1000));
      }),
      { numRuns: 2000 },
    );
  });
});

describe('numbers', () => {
  test.each([
    ['12.5', 12.5],
    ['12,5', 12.5],
    ['0,125', 0.125],
    ['$1,234.50', 1234.5],
    ['1 234,5', 1234.5],
    ['1,234,567', 1234567],
    ['-3', -3],
    ['1,234', undefined],
    ['0x10', undefined],
    ['1e999', undefined],
    ['', undefined],
  ])('the amount %j is %s', (text, amount) => {
    expect(parseAmount(text)).toBe(amount);
  });

  test('a confidence runs from 0 to 1, and is 1 when absent', () => {
    expect([0, '0.9', '90%', 1, '', null].map(parseConfidence)).toEqual([0, 0.9, 0.9, 1, 1, 1]);
  });

  test.each([1.01, -0.1, 'high', 'NaN', NaN, true, []])('%j is no confidence', (value) => {
    expect(parseConfidence(value)).toMatchObject({ code: 'invalid_confidence' });
  });
});
