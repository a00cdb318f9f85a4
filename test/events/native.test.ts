import { describe, expect, test } from 'vitest';
import { type Column, fieldNamed } from '../../src/events/mapping/row.js';
import { parseIngestSettings } from '../../src/events/settings.js';
import { nativeClick, TIME } from './samples.js';
import { CONTEXT, eventOf, idsOf, NOW, read, readerWith, verdictOf } from './support.js';

const ids = { cookie: 'c1' };
const values = (count: number) => Array.from({ length: count }, (_, index) => `v${index}`);

describe('a native event', () => {
  test('links every pair, at the lowest confidence of the event and the two ends', () => {
    const [user, email, d30, d40] = ['user@beeper:P1', 'email:a@example.com', 'cookie:D30', 'cookie:D40'];
    expect(eventOf(nativeClick)).toEqual({
      identifiers: [user, email, d30, d40],
      links: [
        { a: user, b: email, confidence: 0.9 },
        { a: user, b: d30, confidence: 0.9 },
        { a: user, b: d40, confidence: 0.85 },
        { a: email, b: d30, confidence: 0.9 },
        { a: email, b: d40, confidence: 0.85 },
        { a: d30, b: d40, confidence: 0.85 },
      ],
      time: Date.parse(TIME),
      partner: 'beeper',
      country: 'us',
      origin: 'line 1',
      activity: {
        ...{
          id: 'e1',
          action: 'click',
          campaign: 'spring',
          channel: 'search',
          keyword: 'boots',
          value: 12.5,
        },
        ...{ ip: '203.0.113.7', userAgent: 'Mozilla/5.0', age: 41, gender: 'f' },
      },
    });
  });

  test('needs only ids, and is then stamped with the fallback time', () => {
    expect(eventOf({ ids, time: null, partner: '', confidence: null, campaign: ' ', extra: 1 })).toEqual({
      identifiers: ['cookie:c1'],
      links: [],
      time: CONTEXT.fallbackTime,
      stamped: true,
      partner: null,
      activity: null,
      origin: 'line 1',
    });
  });

  test('counts a repeated value once, whatever the case of its type', () => {
    expect(idsOf({ ids: { user: ['u1', ' u1'], USER: 'u1', ' Cookie ': 'C1' } })).toEqual([
      'user:u1',
      'cookie:C1',
    ]);
  });

  test('keeps and reports unlisted types, and counts placeholders', () => {
    expect(
      read('{"ids": {"Roku": ["r1", "r2"], "__proto__": "p", "user": null, "other": "N/A"}}'),
    ).toMatchObject({
      event: { identifiers: ['roku:r1', 'roku:r2', '__proto__:p'] },
      unlistedTypes: ['roku', '__proto__'],
      placeholders: 2,
    });
    expect(read({ ids: { user: 'null' } })).toMatchObject({ code: 'no_identifier', placeholders: 1 });
  });

  test.each(['900719925474099301', '1'.repeat(400), '-9007199254740993', '1.10', '17', '0'])(
    'keeps the digits of the number %s',
    (digits) => {
      const event = eventOf(
        `{"keyword":"a\\",${digits}","id":${digits},"ids":{"cookie":[ ${digits} ]},"time":1.7e12}`,
      );
      expect(event).toMatchObject({ identifiers: [`cookie:${digits}`], time: 1.7e12 });
      expect(event.activity).toEqual({ id: digits, keyword: `a",${digits}` });
    },
  );

  test('mends activity text and drops an unreadable trait, rather than lose the links', () => {
    const record = {
      ids,
      action: 'Page View',
      keyword: 'a\0b\ud83d',
      userAgent: 'x'.repeat(2000),
      traits: { age: '25-34' },
    };
    expect(eventOf(record).activity).toEqual({
      action: 'page_view',
      keyword: 'a�b�',
      userAgent: 'x'.repeat(1024),
    });
  });
});

describe('reasons', () => {
  const nested = (depth: number) =>
    `{"ids":{"cookie":"c"},"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
  const padded = (bytes: number) => JSON.stringify({ ids }).padEnd(bytes);

  test.each<[string, unknown, string]>([
    ['blanks', ' \r\n', 'filtered empty_record'],
    ['no values', { ids: {} }, 'filtered no_identifier'],
    ['a BOM', Buffer.from('\uFEFF{"ids":{"cookie":"c"}}'), 'accepted'],
    ['a real U+FFFD', Buffer.from('{"ids":{"cookie":"\uFFFD"}}'), 'accepted'],
    ['Latin-1', Buffer.from('{"ids":{"cookie":"é"}}', 'latin1'), 'rejected invalid_encoding'],
    ['1 MiB', padded(2 ** 20), 'accepted'],
    ['a byte more', Buffer.from(padded(2 ** 20 + 1)), 'rejected record_too_large'],
    ['text over the limit only in bytes', { ids, x: 'é'.repeat(2 ** 19) }, 'rejected record_too_large'],
    ['64 levels', nested(64), 'accepted'],
    ['65 levels', nested(65), 'rejected too_deep'],
    ['brackets in a string', { ids, x: `"${'['.repeat(100)}` }, 'accepted'],
    ['cut JSON', '{"ids":{"cookie":', 'rejected invalid_json'],
    ['an array', [{ ids }], 'rejected invalid_record'],
    ['JSON null', 'null', 'rejected invalid_record'],
    ['ids as a list', { ids: ['c1'] }, 'rejected invalid_record'],
    ['a batch', { batch: [{ ids }] }, 'rejected invalid_record'],
    ['keys that name no type', { login: 'u1', browser: 'c1' }, 'rejected unknown_format'],
    ['a colon in a type', { ids: { 'a:b': 'c' } }, 'rejected invalid_type'],
    ['an empty type', { ids: { '': 'c' } }, 'rejected invalid_type'],
    ['a partner on a global type', { ids: { 'cookie@beeper': 'c' } }, 'rejected invalid_type'],
    ['an object as value', { ids: { cookie: { value: 'c' } } }, 'rejected invalid_value'],
    ['nested lists', { ids: { cookie: [['c']] } }, 'rejected invalid_value'],
    ['NUL', { ids: { cookie: 'a\0' } }, 'rejected invalid_value'],
    ['a lone surrogate', { ids: { cookie: 'a\ud800' } }, 'rejected invalid_value'],
    ['a rounded ID', '{"ids":{"user":1.23E+17}}', 'rejected rounded_number'],
    ['1,024 emoji', { ids: { cookie: '😀'.repeat(1024) } }, 'accepted'],
    ['1,025 letters', { ids: { cookie: 'x'.repeat(1025) } }, 'rejected value_too_long'],
    ['20 values, a repeat and a placeholder', { ids: { cookie: [...values(20), 'v0', null] } }, 'accepted'],
    ['21 values', { ids: { cookie: values(21) } }, 'rejected too_many_identifiers'],
    ['1,001 repeats', { ids: { cookie: Array(1001).fill('c') } }, 'rejected too_many_identifiers'],
    ['five emails and a login', { ids: { email: values(5), user: 'u' } }, 'accepted'],
    ['six emails', { ids: { email: values(6) } }, 'rejected too_many_of_type'],
    ['two logins', { ids: { user: values(2) } }, 'rejected too_many_of_type'],
    ['a day ahead', { ids, time: NOW + 86_400_000 }, 'accepted'],
    ['more than a day ahead', { ids, time: NOW + 86_400_001 }, 'rejected future_time'],
    ['a word as time', { ids, time: 'yesterday' }, 'rejected invalid_time'],
    ['03/04/2026', { ids, time: '03/04/2026' }, 'rejected ambiguous_time'],
    ['confidence 90', { ids, confidence: 90 }, 'rejected invalid_confidence'],
    [
      "a value's confidence",
      { ids: { cookie: { value: 'c', confidence: -1 } } },
      'rejected invalid_confidence',
    ],
    ['a word as value', { ids, value: 'lots' }, 'rejected invalid_field'],
    ['a list as campaign', { ids, campaign: ['a'] }, 'rejected invalid_field'],
  ])('%s', (_, record, verdict) => {
    expect(verdictOf(record)).toBe(verdict);
  });

  test("a Kafka record's null value is filtered", () => {
    expect(readerWith().read(null, CONTEXT)).toMatchObject({ status: 'filtered', code: 'empty_record' });
  });

  test('a detail quotes nothing from the record', () => {
    const outcomes = ['secret@example.com', '{"ids": secret}', { ids: { user: ['secret1', 'secret2'] } }].map(
      (each) => read(each),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
    expect(JSON.stringify(outcomes)).not.toContain('secret');
  });
});

describe('partners', () => {
  test.each(['a:b', '../up', 'a\\b', '..', 'a\nb', 'x'.repeat(129), {}, true])('%j is no name', (partner) => {
    expect(verdictOf({ ids, partner })).toBe('rejected invalid_partner');
  });

  test.each(["O'Hara & Sons", 'Éclair', '__proto__', 17])('%j is a name', (partner) => {
    expect(idsOf({ ids: { user: 'u', ...ids }, partner })).toEqual([`user@${partner}:u`, 'cookie:c1']);
  });

  test('a bound sender sends only as itself', () => {
    const news = { partner: 'news' };
    expect(eventOf({ ids: { user: 'u' } }, news)).toMatchObject({
      partner: 'news',
      identifiers: ['user@news:u'],
    });
    expect(idsOf({ ids: { 'user@news': 'u', user: 'u' }, partner: 'news' }, news)).toEqual(['user@news:u']);
    expect(verdictOf({ ids, partner: 'finance' }, news)).toBe('rejected wrong_partner');
    expect(verdictOf({ ids: { 'USER@finance': 'u' } }, news)).toBe('rejected wrong_partner');
  });

  test("only an event with no partner may join two partners' logins", () => {
    const logins = { 'user@news': '1', 'user@finance': '2' };
    expect(idsOf({ ids: logins })).toEqual(['user@news:1', 'user@finance:2']);
    expect(verdictOf({ ids: logins, partner: 'news' })).toBe('rejected wrong_partner');
  });
});

describe('the country filter', () => {
  const setup = { ingest: { countries: ['US', 'uk'] } };
  test.each(['us', ' US', 'USA', 'United States', 'GB', 'GBR'])('passes %j', (country) => {
    expect(verdictOf({ ids, country }, setup)).toBe('accepted');
  });
  test.each(['de', 'Atlantis', '', 1, undefined])('stops %j, and only when it is on', (country) => {
    expect(verdictOf({ ids, country }, setup)).toBe('filtered country');
    expect(verdictOf({ ids, country })).toBe('accepted');
  });
  test('refuses a setting that names no country', () => {
    expect(() => parseIngestSettings({ countries: ['eu'] })).toThrow('ISO 3166');
  });
});

describe('a row', () => {
  const columns: Column[] = [
    { kind: 'type', name: 'user' },
    { kind: 'type', name: 'cookie' },
    null,
    ...(['time', 'confidence', 'value', 'campaign', 'age'] as const).map((name) => ({
      kind: 'field' as const,
      name,
    })),
  ];
  const readRow = (...cells: unknown[]) => readerWith().readRow(columns, cells, CONTEXT);

  test('of text is read as a spreadsheet writes it', () => {
    expect(
      readRow('007', 'c1', 'active', '2026-01-02 03:04:05.678', '0,9', '1.234,50 €', '\\N', '41'),
    ).toMatchObject({
      event: {
        links: [{ a: 'user:007', b: 'cookie:c1', confidence: 0.9 }],
        time: Date.parse(TIME),
        activity: { value: 1234.5, age: 41 },
      },
    });
    expect(readRow('u1', '', '', '', '', '', 'NULL', '')).toMatchObject({
      event: { activity: null, stamped: true },
    });
  });

  test('may hold typed cells', () => {
    expect(readRow(900719925474099301n, ['c1', 2], null, new Date(TIME))).toMatchObject({
      event: { identifiers: ['user:900719925474099301', 'cookie:c1', 'cookie:2'], time: Date.parse(TIME) },
    });
    expect(readRow(2 ** 60, 'c1')).toMatchObject({ code: 'rounded_number' });
  });

  test('has fields named in any case and spacing', () => {
    const headers = [' Time ', 'User Agent', 'user_agent', 'traits.age', 'status', 'constructor'];
    expect(headers.map(fieldNamed)).toEqual(['time', 'userAgent', 'userAgent', 'age', undefined, undefined]);
  });
});
