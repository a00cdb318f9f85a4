import { describe, expect, test } from 'vitest';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import { encodeEvent } from '../../src/events/encode.js';
import { eventOf, NOW, read } from './support.js';

const ALLOWED = { ingest: { mergeLogins: true } };
const V4 = '3f2b8c1e-5a47-4d09-9c3e-71b6a0d4e5f8';
const OTHER_V4 = '9a1c2d3e-5a47-4d09-9c3e-71b6a0d4e5f8';
const V7 = '01941f29-7c00-7aaa-8aaa-aaaaaaaaaaaa';

const alias = (fields: object) => ({ type: 'alias', userId: 'new', ...fields });
const merge = (other: string) => ({
  event: '$merge_dangerously',
  distinct_id: 'new',
  properties: { alias: other },
});
const peopleOf = (order: object, ingest: object) =>
  resolvePeople([{ ids: { user: 'old', cookie: 'c1' } }, { ids: { user: 'new', cookie: 'c2' } }, order], {
    ingest,
    now: NOW,
  }).people.map(({ identifiers }) => identifiers.filter((id) => id.startsWith('user:')));

describe.each([
  ["Segment's alias", alias({ previousId: 'old', anonymousId: V4 }), {}],
  ["a server's alias", alias({ previousId: 'old' }), {}],
  ["PostHog's merge", merge('old'), {}],
  ["PostHog's merge, with identified logins", merge('old'), { posthogLogins: 'identified' as const }],
])('%s', (_, order, ingest) => {
  const allowed = { ingest: { ...ingest, mergeLogins: true } };

  test('joins the two logins only where that is allowed', () => {
    expect(peopleOf(order, allowed.ingest)).toEqual([['user:new', 'user:old']]);
    expect(peopleOf(order, ingest)).toEqual([['user:new'], ['user:old']]);
  });

  test('says so otherwise, and never makes a correction for a partner', () => {
    for (const outcome of [read(order, { ingest }), read(order, { ...allowed, partner: 'news' })]) {
      if (outcome.status === 'accepted')
        expect([outcome.leftUnmerged, outcome.event.same]).toEqual([true, undefined]);
      else expect(outcome.detail).toContain('ingest.mergeLogins');
    }
  });

  test('links the other login to nothing, so that a withdrawal leaves no trace', () => {
    const { identifiers, links } = eventOf(order, allowed);
    expect(identifiers.filter((id) => id.endsWith(':old'))).toEqual(['user:old']);
    expect(links.flatMap(({ a, b }) => [a, b])).not.toContain('user:old');
  });

  test('comes through the topic as it went in', () => {
    const event = eventOf(order, allowed);
    expect(eventOf(encodeEvent(event), allowed)).toEqual({ ...event, stamped: undefined });
  });
});

test.each([
  ["the call's own anonymous ID", alias({ previousId: 'a1', anonymousId: 'a1' })],
  ["a server's UUID", alias({ previousId: V4 })],
  ['a UUID, where logins are none', alias({ previousId: V4, anonymousId: OTHER_V4 })],
  ['a placeholder', alias({ previousId: 'undefined' })],
  ['the same login', alias({ previousId: 'new' })],
  ["PostHog's own anonymous ID", merge(V7)],
])('%s is no other login', (_, record) => {
  expect(eventOf(record, ALLOWED).same).toBeUndefined();
  expect(read(record)).toMatchObject({ status: 'accepted' });
  expect(read(record)).not.toHaveProperty('leftUnmerged');
});

test('a UUID is one in a browser whose logins are UUIDs', () => {
  const order = alias({ userId: V4, previousId: OTHER_V4, anonymousId: V7 });
  expect(eventOf(order, ALLOWED).same).toEqual([`user:${V4}`, `user:${OTHER_V4}`]);
});

test("an order for a login that is not the event's is counted as not followed", () => {
  const record = { ids: { cookie: 'c' }, sameAs: { type: 'user', login: 'new', other: 'old' } };
  expect(read(record, ALLOWED)).toMatchObject({ leftUnmerged: true, event: { identifiers: ['cookie:c'] } });
});
