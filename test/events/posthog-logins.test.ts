import { describe, expect, test } from 'vitest';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import { splitIdentifier } from '../../src/identity/identifier.js';
import { ANONYMOUS_ID } from './samples.js';
import { idsOf, NOW } from './support.js';

const ingest = { posthogLogins: 'identified' } as const;
const LOGIN_UUID = '3f2b8c1e-5a47-4d09-9c3e-71b6a0d4e5f8';

const capture = (distinct_id: string, properties: object = {}): object => ({
  event: 'ran',
  distinct_id,
  properties,
});
const identify = (distinct_id: string, $anon_distinct_id?: string): object => ({
  event: '$identify',
  distinct_id,
  properties: { $anon_distinct_id },
});
const alias = (distinct_id: string, other: string, $lib = 'posthog-node'): object => ({
  event: '$create_alias',
  distinct_id,
  properties: { alias: other, $lib },
});

function orders<T>(items: readonly T[]): T[][] {
  if (items.length <= 1) return [[...items]];
  return items.flatMap((item, index) => orders(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

function timed(events: readonly object[], gap = 1000): object[] {
  return events.map((event, index) => ({ ...event, timestamp: NOW - 60_000 + index * gap }));
}

const sorted = (people: string[][]): string[][] => people.map((values) => values.toSorted()).toSorted();

/** Each person's distinct values, under whatever types. */
function peopleOf(events: readonly object[], contested: 'newest' | 'oldest' = 'newest'): string[][] {
  const { people } = resolvePeople(events, { ingest, rules: { contested }, now: NOW });
  return sorted(
    people.map(({ identifiers }) => [...new Set(identifiers.map((id) => splitIdentifier(id).value))]),
  );
}

describe('in every order of time and of arrival', () => {
  test.each<[string, object[], string[][]]>([
    [
      'an installation is aliased at login',
      [capture('inst'), alias('u1', 'inst'), capture('u1')],
      [['inst', 'u1']],
    ],
    ['a fingerprint is identified', [capture('fp'), identify('u1', 'fp'), capture('fp')], [['fp', 'u1']]],
    [
      'a former login is sent as the anonymous ID',
      [identify('u1', ANONYMOUS_ID), identify('u2', 'u1'), capture('u1')],
      [['u1', ANONYMOUS_ID], ['u2']],
    ],
    [
      'a former login is sent as an alias',
      [alias('u1', 'inst'), alias('u2', 'u1')],
      [['u1', 'inst'], ['u2']],
    ],
    [
      "Python's alias, one way round",
      [alias('inst', 'u1', 'posthog-python'), identify('u1')],
      [['inst', 'u1']],
    ],
    ['and the other', [alias('u1', 'inst', 'posthog-python'), identify('u1')], [['inst', 'u1']]],
    [
      'a login is a UUID',
      [capture('inst'), alias(LOGIN_UUID, 'inst'), identify(LOGIN_UUID)],
      [['inst', LOGIN_UUID]],
    ],
    [
      "a browser's login meets the server's ID for the same user",
      [identify('u1', ANONYMOUS_ID), alias('u1', 'backend-1'), capture('backend-1')],
      [['u1', ANONYMOUS_ID, 'backend-1']],
    ],
    ['logins appear only in server events', [capture('u1'), capture('u2'), capture('u1')], [['u1'], ['u2']]],
    [
      "a server's event gives one login the email of another",
      [
        identify('u1'),
        capture('u1', { $set: { email: 'b@example.com' } }),
        { ...identify('u2'), $set: { email: 'b@example.com' } },
      ],
      [['u1'], ['u2', 'b@example.com']],
    ],
  ])('%s', (_, events, people) => {
    const timings = [...orders(events).map((order) => timed(order)), timed(events, 0)];
    for (const arrival of timings.flatMap((each) => orders(each))) {
      expect([peopleOf(arrival), peopleOf(arrival, 'oldest')]).toEqual([sorted(people), sorted(people)]);
    }
  });
});

test.each([
  ['identify', identify, ANONYMOUS_ID],
  ['identify', identify, 'kiosk'],
  ['alias', alias, 'kiosk'],
])('by %s, a shared device follows the later login (%#)', (_, logIn, device) => {
  for (const arrival of orders(timed([logIn('u1', device), logIn('u2', device), capture('u1')]))) {
    expect(peopleOf(arrival)).toEqual(sorted([['u1'], ['u2', device]]));
  }
});

test('a server names a login by $user_id, and a listed distinct_id holds only the anonymous side', () => {
  const event = capture('17', { $user_id: '17' });
  expect(idsOf(event, { ingest })).toEqual(['user:17', 'cookie:17']);
  const types = [
    { name: 'user', kind: 'profile', scope: 'partner', limit: 1 },
    { name: 'distinct_id', kind: 'device', scope: 'partner' },
  ] as const;
  expect(idsOf(event, { ingest, rules: { types: [...types] }, partner: 'news' })).toEqual([
    'user@news:17',
    'distinct_id@news:17',
  ]);
});
