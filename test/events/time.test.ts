import { expect, test } from 'vitest';
import { dateOrderProvenBy, parseTime } from '../../src/events/time.js';
import { eventOf, verdictOf } from './support.js';

test.each(['1767225600122999', '1767225600122000000', '1767225600122999999', '1767225600122999.5'])(
  'the epoch time %s is cut to its millisecond, as text or as a JSON number',
  (digits) => {
    expect(parseTime(digits)).toBe(1767225600122);
    expect(eventOf(`{"ids": {"cookie": "c"}, "time": ${digits}}`).time).toBe(1767225600122);
  },
);

test.each([
  '0',
  '17',
  '46024',
  '20260314',
  '1767225600',
  '1767225600123',
  '1767225600123456',
  '1767225600123000000',
])('%s is the same as text, number and bigint', (text) =>
  expect([parseTime(Number(text)), parseTime(BigInt(text))]).toEqual([parseTime(text), parseTime(text)]),
);

test('a number may be a day, but not a serial date', () => {
  expect(parseTime(20260314)).toBe(Date.parse('2026-03-14'));
  expect(parseTime(46024.5)).toMatchObject({ code: 'ambiguous_time' });
});

test.each(['253402300799999', '639028224000000000', '20260314120000'])(
  '%s is not taken for a past time',
  (time) => {
    expect(verdictOf({ ids: { cookie: 'c' }, time })).toBe('rejected future_time');
  },
);

test.each([
  ['25/04/2026', 'dmy'],
  [' 4/25/2026 3:04 PM', 'mdy'],
  ['04/25/26', 'mdy'],
  ['03.04.2026', 'either'],
  ['25/04/26', 'either'],
  ['03/03/2026', null],
  ['25/25/2026', null],
  ['25/04/2026 soon', null],
  ['2026-04-25', null],
  [20260425, null],
])('%j proves the order %s', (value, order) => expect(dateOrderProvenBy(value)).toBe(order));
