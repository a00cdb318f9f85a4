import { hash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { candidateIdentifiers, typedIdentifier } from '../../src/events/lookup.js';
import { encodeEvent } from '../../src/events/encode.js';
import { OutcomeCounter } from '../../src/events/outcome-counter.js';
import { parseIngestSettings } from '../../src/events/settings.js';
import { checkProperty } from '../support/property.js';
import { eventOf, idsOf, read, readerWith, type Setup } from './support.js';

function clean(type: string, value: unknown, setup?: Setup) {
  const { cleaner } = readerWith(setup);
  return cleaner.clean(cleaner.book.typeNamed(type), value);
}

const UUID = '6d92078a-8246-4ba4-ae5b-76104861e7dc';
const HEX = hash('sha256', 'ada@example.com', 'hex');
const BASE64 = hash('sha256', 'ada@example.com', 'base64');

describe('placeholders', () => {
  test.each([
    ...[
      null,
      true,
      NaN,
      -1,
      '',
      '  ',
      'NULL',
      'None',
      'nil',
      'undefined',
      'NaN',
      'N/A',
      '#N/A',
      '\\N',
      '<NA>',
    ],
    ...[
      '"null"',
      "'None'",
      '" undefined "',
      '\\"null\\"',
      '“null”',
      '""',
      '(not set)',
      '[object Object]',
      '{}',
    ],
    ...['#DIV/0!', '#NUM!', '#SPILL!', '#GETTING_DATA', '#WERT!', '#NV', '#¡VALOR!', '#¿NOMBRE?', '#N/D'],
    ...[
      '#ЗНАЧ!',
      '#Н/Д',
      '#DĚLENÍ_NULOU!',
      '#BAŞV!',
      '#HIÁNYZIK',
      '#####',
      'Err:502',
      '%22null%22',
      '"$UID"',
    ],
    ...['Anonymous', 'UNKNOWN', '-', '---', '0000', '00000000-0000-0000-0000-000000000000', '0'.repeat(32)],
    ...[
      '{00000000-0000-0000-0000-000000000000}',
      '${UID}',
      '{{ user.id }}',
      '[IDFA]',
      '{gaid}',
      '%%ADID%%',
      '$UID',
    ],
    ...[hash('sha256', '', 'hex').toUpperCase(), hash('md5', 'null', 'hex'), hash('sha256', '', 'base64')],
  ])('%j is dropped from every type', (value) => {
    const types = ['user', 'email', 'phone', 'idfa', 'cookie', 'unlisted'];
    expect(types.map((type) => clean(type, value))).toEqual(types.map(() => null));
  });

  test.each([
    '0',
    '10',
    'nullable',
    'Nat',
    'test',
    '__proto__',
    'constructor',
    '#1042',
    '#nv1',
    '"a","b"',
    '%22a',
    '123e17',
    '{6D92078A-8246}',
  ])('%j is a value', (value) => expect(clean('cookie', value)).toBe(value));

  test.each([
    ...['%ADID%', '#IDFA#', '$UID$', '%7Bidfa%7D', '%24%7BUID%7D', '%5BIDFA%5D'],
    ...['Optional(nil)', 'Optional("")', 'Optional.empty', 'Optional(00000000-0000-0000-0000-000000000000)'],
  ])('%j is dropped from every type, but not under cleaning 1', (value) => {
    for (const type of ['user', 'email', 'phone', 'idfa', 'cookie']) expect(clean(type, value)).toBeNull();
    expect(clean('cookie', value, { ingest: { cleaning: 1 } })).toBe(value);
  });

  test('users can add to the list, for one type or for all, and take from it', () => {
    const placeholders = ['Kiosk', { type: 'User', value: 0 }, '(415) 555-2671'];
    const setup = { ingest: { placeholders, notPlaceholders: ['guest'] } };
    expect(clean('cookie', '"KIOSK"', setup)).toBeNull();
    expect([clean('user', 0, setup), clean('cookie', 0, setup)]).toEqual([null, '0']);
    expect(clean('phone', '+1 415 555 2671', setup)).toBeNull();
    expect(clean('user', 'Guest', setup)).toBe('Guest');
  });
});

describe('normalisation', () => {
  test.each([
    ['email', ' Ada@Example.COM\t', 'ada@example.com'],
    ['email', 'Ada L <Ada@example.com>', 'ada@example.com'],
    ['email', 'MAILTO:ada@example.com', 'ada@example.com'],
    ['email', 'a.da+shop@example.com', 'a.da+shop@example.com'],
    ['email', 'E\u0301@example.com', 'é@example.com'],
    ['email', 'aabbcc', 'aabbcc'],
    ['email', HEX.toUpperCase(), HEX],
    ['email', BASE64, BASE64],
    ['phone', '+1 (415) 555-2671', '+14155552671'],
    ['phone', '(415) 555-2671', '+14155552671'],
    ['phone', 14155552671, '+14155552671'],
    ['phone', 'tel:+1-415-555-2671', '+14155552671'],
    ['phone', '+44 (0)20 7946 0958', '+442079460958'],
    ['phone', '(+44) 20 7946 0958', '+442079460958'],
    ['phone', '0044 20 7946 0958', '+442079460958'],
    ['phone', '+1 415 555 2671 x12', '+14155552671;ext=12'],
    ...['+14155552671.0', '14155552671.00', '4155552671.0', "'+14155552671,0"].map((value) => [
      'phone',
      value,
      '+14155552671',
    ]),
    ['phone', '+4930123456.0', '+4930123456'],
    ...[
      '+52 1 55 1234 5678',
      '+5215512345678',
      '+52 (1) 55-1234-5678',
      '0052 1 55 1234 5678',
      '+5215512345678.0',
    ].map((value) => ['phone', value, '+525512345678']),
    ['phone', '+52 1 55 1234 5678 x12', '+525512345678;ext=12'],
    ['phone', '06 12 34 56 78', '06 12 34 56 78'],
    ['phone', '123-4567', '123-4567'],
    ['phone', HEX.toUpperCase(), HEX],
    ['phone', BASE64, BASE64],
    ['idfa', '6D92078A-8246', '6d92078a-8246'],
    ['cookie', ' AbC ', 'AbC'],
    ...['user', 'ctv', 'unlisted'].map((type) => [type, UUID.toUpperCase(), UUID]),
    ['cookie', `{${UUID.toUpperCase()}}`, `{${UUID}}`],
    ['cookie', `X${UUID.toUpperCase()}X`, `X${UUID.toUpperCase()}X`],
    ['cookie', `%22${UUID.toUpperCase()}%22`, UUID],
    ...['"Ab"', '%22Ab%22', '\\"Ab\\"', '"\\"Ab\\""', '%2522Ab%2522', '%22%5C%22Ab%5C%22%22', '" Ab "'].map(
      (value) => ['cookie', value, 'Ab'],
    ),
    ['email', '"Ada <Ada@example.com>"', 'ada@example.com'],
    ['email', 'Ada <"ada@example.com">', 'ada@example.com'],
    ['phone', '"(415) 555-2671"', '+14155552671'],
  ])('%s %j is %j', (type, value, expected) => {
    expect(clean(type, value)).toBe(expected);
    expect(clean(type, expected)).toBe(expected);
  });

  test('a national number is read in the configured region, or not at all', () => {
    expect(clean('phone', '06 12 34 56 78', { ingest: { phoneRegion: 'FR' } })).toBe('+33612345678');
    expect(clean('phone', '(415) 555-2671', { ingest: { phoneRegion: null } })).toBe('(415) 555-2671');
  });

  test.each(['044 55 1234 5678', '(045) 55 1234 5678', '5215512345678'])(
    '%s is a mobile in Mexico',
    (value) => {
      expect(clean('phone', value, { ingest: { phoneRegion: 'mx' } })).toBe('+525512345678');
    },
  );

  test('a date is no phone where numbers have eight digits', () => {
    expect(clean('phone', '2026-03-09', { ingest: { phoneRegion: 'dk' } })).toBeNull();
  });

  test.each(['+52 1 55 1234 5678', '+14155552671.0'])('cleaning 1 keeps the phone %s as written', (value) => {
    expect(clean('phone', value, { ingest: { cleaning: 1 } })).toBe(value);
  });

  test.each(['1.23E+17', '1,23E+17', '1E+17', '9.007199254740993e17'])('%s has lost its digits', (value) => {
    expect(clean('user', value)).toMatchObject({ code: 'rounded_number' });
  });
});

describe("values that can't be of their type", () => {
  const INVALID = Object.entries({
    phone: [
      'not-specified',
      'call me',
      '+44',
      '0044',
      '1',
      '+1-111-111-1111',
      '+1 555 555 1234',
      '+4420794609',
      '(999) 999-9999',
      '+91 99999 99999',
      '123-456-7890',
      ...[
        '***-***-1234',
        '(415) ***-2671',
        '+1 415 555 26**',
        '415-555-XXXX',
        'xxxxxxxxxxxx2671',
        '415•••2671',
      ],
      ...[
        '2026-03-09',
        '03/09/2026',
        '25.04.1985',
        '03/09/26',
        '2026-03-09T10:00:00Z',
        '2026-03-09 10:00',
        'March 19, 2026',
      ],
      '+52 1 55 1234',
    ],
    email: [
      'not-specified',
      'no email',
      '@',
      'ada@',
      '@example.com',
      'example.com',
      'undefined@example.com',
      ...[
        'j***@gmail.com',
        'j*n@gmail.com',
        'john@*****.com',
        'j•••@gmail.com',
        'j...@gmail.com',
        'xxxx@gmail.com',
        'j***1',
      ],
    ],
    idfa: [
      'user_null',
      'null-1',
      'IDFA',
      'advertisingId',
      'ios_idfa',
      '0',
      'identifierForAdvertising',
      '<idfa>',
    ],
    idfv: ['identifierForVendor', 'identifier_for_vendor'],
    gaid: ['gps_adid', 'android.advertising_id'],
    'ios.idfa': ['user_null'],
    device: ['user_null', 'device_id'],
  }).flatMap(([type, values]) => values.map((value) => [type, value] as const));

  test.each(INVALID)('%s %j is dropped and counted, but not under cleaning 1', (type, value) => {
    const record = { ids: { cookie: 'c', [type]: value } };
    expect(read(record)).toMatchObject({
      event: { identifiers: ['cookie:c'] },
      placeholders: 0,
      invalidValues: [type],
    });
    expect(idsOf(record, { ingest: { cleaning: 1 } })).toHaveLength(2);
  });

  test.each([
    ['phone', '020 7946 0958'],
    ['phone', '٠٥٠١٢٣٤٥٦٨'],
    ['phone', '+1 415 555 2671 (home)'],
    ['phone', '+551187654321'],
    ['phone', 'tok_fqzkxwPbn7aLmr'],
    ['phone', BASE64.slice(0, -1)],
    ['email', 'root@localhost'],
    ['email', '1742'],
    ['email', 'e1'],
    ['email', 'maxx@example.com'],
    ['phone', '12-03-26'],
    ['phone', '19850309'],
    ['phone', '06.12.34.56.78'],
    ['phone', 'tok_fqzxxwPbn7aLmr'],
    ['idfa', 'd40'],
    ['ctv', 'D40'],
    ['device', '0'],
    ['cookie', 'Optional("a1")'],
    ['cookie', '%7B%22id%22%3A1%7D'],
    ['device', 'null-3f2a9c'],
    ['user', 'user_null'],
  ])('%s %j is kept', (type, value) => {
    for (const phoneRegion of ['us', null])
      expect(clean(type, value, { ingest: { phoneRegion } })).toBe(value);
  });

  test('notPlaceholders keeps one', () => {
    const ingest = { notPlaceholders: ['+15555551234'] };
    expect(clean('phone', '+1 555 555 1234', { ingest })).toBe('+15555551234');
  });

  test('are counted by type, apart from placeholders, also where nothing is left', () => {
    const counter = new OutcomeCounter();
    counter.add(read({ ids: { phone: ['word', 'null'], email: 'word' } }));
    counter.merge(counter.counts());
    expect(counter.counts()).toMatchObject({
      filtered: 2,
      placeholders: 2,
      invalidValues: { phone: 2, email: 2 },
    });
  });
});

test.each([UUID.toUpperCase(), '"c1"', '%22c1%22'])('cleaning 1 keeps the spelling %s', (value) => {
  const setup: Setup = { ingest: { cleaning: 1 } };
  expect(clean('cookie', value, setup)).toBe(value);
  expect(typedIdentifier(readerWith(setup).cleaner, `cookie:${value}`, null)).toBe(`cookie:${value}`);
});

test('a value in any quotes and brackets settles in one pass', () => {
  const { cleaner } = readerWith();
  const parts = fc.constantFrom(
    '"',
    '\\"',
    '%22',
    '%5C',
    '%5c',
    ' ',
    '<',
    '>',
    'mailto:',
    'A@b',
    '+14155552671',
    UUID.toUpperCase(),
  );
  const types = fc.constantFrom(...cleaner.book.rules.types.map(({ name }) => cleaner.book.typeNamed(name)));
  checkProperty(
    fc.property(types, fc.array(parts, { maxLength: 3 }), parts, (type, around, middle) => {
      const value = cleaner.clean(type, [...around, middle, ...around.toReversed()].join(''));
      if (typeof value === 'string') expect(cleaner.clean(type, value)).toBe(value);
    }),
    { numRuns: 5000 },
  );
});

describe('ingest.types', () => {
  const ingest = { types: { UID: 'user', mail: 'email', device: null, anonymous_id: 'ctv' } };

  test("gives a value its new type's spelling and scope, and the published event reads back the same", () => {
    const event = eventOf(
      { ids: { Uid: 7, mail: 'A@example.com', device: {} }, partner: 'news' },
      { ingest },
    );
    expect(event.identifiers).toEqual(['user@news:7', 'email:a@example.com']);
    expect(idsOf(encodeEvent(event), { ingest })).toEqual(event.identifiers);
  });

  test("reaches a vendor's field by its own name", () => {
    expect(idsOf({ type: 'page', anonymousId: 'a' }, { ingest })).toEqual(['ctv:a']);
  });

  test('applies to lookups, which still reach a type that is left out', () => {
    const { cleaner } = readerWith({ ingest });
    const found = ['uid@news:7', 'device:d'].map((text) => typedIdentifier(cleaner, text, null));
    expect(found).toEqual(['user@news:7', 'device:d']);
  });

  test.each<Record<string, string | null>>([
    { a: 'b', b: 'c' },
    { a: 'b', b: 'a' },
    { a: 'A' },
    { a: 'b', b: null },
    { a: 'b:c' },
  ])('refuses %j', (types) => expect(() => parseIngestSettings({ types })).toThrow());
});

describe("a user's lookup text", () => {
  const { cleaner } = readerWith({
    rules: {
      types: [
        { name: 'user', kind: 'profile', scope: 'partner' },
        { name: 'phone', kind: 'profile', normalize: 'phone' },
        { name: 'idfa', kind: 'device', normalize: 'lowercase' },
        { name: 'cookie', kind: 'device', scope: 'partner' },
      ],
    },
  });

  test.each([
    ['Phone: +1 (415) 555-2671', null, ['phone:+14155552671']],
    ['user:a@b:c', null, ['user:a@b:c']],
    ['user@news:17', null, ['user@news:17']],
    ['user:17', 'news', ['user@news:17']],
    ['user@finance:17', 'news', []],
    ['AB', null, ['idfa:ab', 'cookie:AB']],
    ['AB', 'news', ['idfa:ab', 'cookie@news:AB']],
    ['AA:BB', null, ['aa:BB', 'idfa:aa:bb', 'cookie:AA:BB']],
    ['user:guest', null, ['user:guest']],
    ['user:', null, []],
    [' ', null, []],
    ['user:a\0', null, []],
    ['x'.repeat(1025), null, []],
  ])('%j from %s', (text, partner, candidates) => {
    expect(candidateIdentifiers(cleaner, text, partner)).toEqual(candidates);
  });

  test('names one identifier only with a type', () => {
    expect(['IDFA:AB', 'AB'].map((text) => typedIdentifier(cleaner, text, null))).toEqual(['idfa:ab', null]);
  });
});
