import { describe, expect, test } from 'vitest';
import { encodeEvent } from '../../src/events/encode.js';
import { dateOrderProvenBy, parseTime } from '../../src/events/time.js';
import { CONTEXT, eventOf, verdictOf } from './support.js';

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

test.each(['253402300799999', '639028224000000000', '99991231235959'])(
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

describe('a compact time', () => {
  test.each([
    ['202603091000', '2026-03-09T10:00:00Z'],
    ['202603091000.0', '2026-03-09T10:00:00Z'],
    ['20260309100007', '2026-03-09T10:00:07Z'],
    ['20260309100007.25', '2026-03-09T10:00:07.250Z'],
    ['20260309100007123', '2026-03-09T10:00:07.123Z'],
    ['199912312359', '1999-12-31T23:59:00Z'],
    ['20260309.0', '2026-03-09T00:00:00Z'],
  ])('%s is %s, as text or as a JSON number', (digits, time) => {
    for (const written of [digits, `"${digits}"`])
      expect(eventOf(`{"ids": {"cookie": "c"}, "time": ${written}}`).time).toBe(Date.parse(time));
  });

  test.each([
    [202602301000, 'invalid_time'],
    [20260309250000, 'invalid_time'],
    [196903091000, 'invalid_time'],
    [202703091000, 'future_time'],
    [2026030910, 'future_time'],
  ])('%i is rejected as %s', (time, code) => {
    expect(verdictOf({ ids: { cookie: 'c' }, time })).toBe(`rejected ${code}`);
  });

  test('is not what a published time of 1976 reads back as', () => {
    const event = eventOf({ ids: { cookie: 'c' }, time: new Date(202603091000).toISOString() });
    expect(eventOf(encodeEvent(event)).time).toBe(202603091000);
  });
});

describe("a native event's other time keys", () => {
  const ids = { cookie: 'c' };

  test.each(
    [
      ...[{ seconds: 1 }, [], true, '12:30', 'soon', '99/99/26', '1.77E+12', '0001-01-01T00:00:00Z'],
      ...[42, '42', 0, -5, 46024.5, 946684799, 123456789012],
    ].map((value) => [value]),
  )('%j is passed over', (timestamp) => {
    expect(eventOf({ ids, timestamp })).toMatchObject({ time: CONTEXT.fallbackTime, stamped: true });
    expect(eventOf({ ids, timestamp, ts: timestamp, sent_at: 1767225600 }).time).toBe(1767225600000);
  });

  test.each([
    [946684800, '2000-01-01T00:00:00Z'],
    ['1999-12-31', '1999-12-31T00:00:00Z'],
    ['25/04/2026', '2026-04-25T00:00:00Z'],
  ])('%j is read', (timestamp, time) => {
    expect(eventOf({ ids, timestamp, sent_at: 1767225600 }).time).toBe(Date.parse(time));
  });

  test.each([
    [{ timestamp: '03/04/2026' }, 'ambiguous_time'],
    [{ ts: '2030-01-01' }, 'future_time'],
    [{ time: '12:30' }, 'invalid_time'],
  ])('%j is rejected as %s', (times, code) => {
    expect(verdictOf({ ids, ...times, sent_at: 1767225600 })).toBe(`rejected ${code}`);
  });
});
