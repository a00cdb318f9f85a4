import { hash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { candidateIdentifiers, typedIdentifier } from '../../src/events/lookup.js';
import { readerWith, type Setup } from './support.js';

function clean(type: string, value: unknown, setup?: Setup) {
  const { cleaner } = readerWith(setup);
  return cleaner.clean(cleaner.book.typeNamed(type), value);
}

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
    '"c1"',
    '123e17',
    '{6D92078A-8246}',
  ])('%j is a value', (value) => expect(clean('cookie', value)).toBe(value));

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
    ['phone', '+1 555 555 1234', '+15555551234'],
    ['phone', '+44 (0)20 7946 0958', '+442079460958'],
    ['phone', '(+44) 20 7946 0958', '+442079460958'],
    ['phone', '0044 20 7946 0958', '+442079460958'],
    ['phone', '+1 415 555 2671 x12', '+14155552671;ext=12'],
    ['phone', '06 12 34 56 78', '06 12 34 56 78'],
    ['phone', '123-4567', '123-4567'],
    ['phone', HEX.toUpperCase(), HEX],
    ['phone', BASE64, BASE64],
    ['idfa', '6D92078A-8246', '6d92078a-8246'],
    ['cookie', ' AbC ', 'AbC'],
  ])('%s %j is %j', (type, value, expected) => {
    expect(clean(type, value)).toBe(expected);
    expect(clean(type, expected)).toBe(expected);
  });

  test('a national number is read in the configured region, or not at all', () => {
    expect(clean('phone', '06 12 34 56 78', { ingest: { phoneRegion: 'FR' } })).toBe('+33612345678');
    expect(clean('phone', '(415) 555-2671', { ingest: { phoneRegion: null } })).toBe('(415) 555-2671');
  });

  test.each(['1.23E+17', '1,23E+17', '1E+17', '9.007199254740993e17'])('%s has lost its digits', (value) => {
    expect(clean('user', value)).toMatchObject({ code: 'rounded_number' });
  });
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
