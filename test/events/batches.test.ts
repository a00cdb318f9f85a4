import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { resolvePeople } from '../../src/batch/resolve-people.js';
import { EventBatch } from '../../src/connectors/kafka/event-batch.js';
import { RecordReader } from '../../src/connectors/kafka/event-records.js';
import type { KafkaRecord } from '../../src/connectors/kafka/records.js';
import { kafkaSettings } from '../../src/connectors/kafka/settings.js';
import { readOpened } from '../../src/events/read-opened.js';
import { read as readFile } from '../connectors/files/support.js';
import { startTestServer, type TestServer } from '../support/server.js';
import { TIME } from './samples.js';
import { CONTEXT, idsOf, listing, NOW, readerWith, verdictOf } from './support.js';

const kafka = new RecordReader(readerWith(), kafkaSettings.parse({ brokers: ['127.0.0.1:1'] }));

function kafkaRecord(text: string): KafkaRecord {
  return {
    topic: 'events',
    partition: 0,
    offset: 7,
    timestamp: NOW,
    key: null,
    value: Buffer.from(text),
    headers: {},
  };
}

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer();
});
afterAll(() => server.close());

const visitor = (id: string): object => ({ identityMap: { ECID: [{ id }] } });
const login = (id: string): object => ({ xdm: { timestamp: TIME, identityMap: { CRMID: [{ id }] } } });

describe.each<[string, (cookie: string, user: string) => object, number]>([
  ['an Edge request for one event', (cookie, user) => ({ xdm: visitor(cookie), events: [login(user)] }), 1],
  ['the same with `event`', (cookie, user) => ({ xdm: visitor(cookie), event: login(user) }), 1],
  [
    'an Edge request for two',
    (cookie, user) => ({ xdm: visitor(cookie), events: [login(user), login(user)] }),
    2,
  ],
  [
    "Segment's batch",
    (anonymousId, userId) => ({
      batch: [
        { anonymousId, userId },
        { anonymousId, userId },
      ],
    }),
    2,
  ],
  [
    'a call with a list named events',
    (anonymousId, userId) => ({ anonymousId, userId, events: [{}, {}] }),
    1,
  ],
  ['a flat record with a list of words', (cookie, user) => ({ cookie, user, events: ['a', 'b'] }), 1],
  ['the same named batch', (cookie, user) => ({ cookie, user, batch: ['a', 'b'] }), 1],
  [
    'a flat record with a list of other things',
    (anonymous_id, user_id) => ({
      anonymous_id,
      user_id,
      messages: [{ text: 'hi' }, { email: 'b@example.com' }],
    }),
    1,
  ],
  [
    'an entity with a list of other things',
    (cookie, id) => ({
      identityMap: { ECID: [{ id: cookie }], CRMID: [{ id }] },
      events: [{ sku: 1 }, 'b'],
      messages: [{}],
    }),
    1,
  ],
  [
    'flat records in an envelope',
    (cookie, user) => ({
      page: 2,
      events: [
        { cookie, user },
        { cookie, user },
      ],
    }),
    2,
  ],
  [
    'events in an envelope that names its sender',
    (cookie, user) => ({ user: 'loader', events: [{ ids: { cookie, user } }, { ids: { cookie, user } }] }),
    2,
  ],
])('%s', (name, recordOf, count) => {
  const text = JSON.stringify(recordOf('e1', 'u1'));
  const expected = Array.from({ length: count }, () => ['cookie:e1', 'user:u1']);

  test('in a file', async () => {
    expect((await readFile(`${text}\n`)).ids.map((ids) => ids.toSorted())).toEqual(expected);
  });

  test('on Kafka, where each event has an origin of its own', () => {
    const events = kafka
      .read(kafkaRecord(text), NOW)
      .flatMap((each) => (each.status === 'accepted' ? [each.event] : []));
    expect(events.map(({ identifiers }) => identifiers.toSorted())).toEqual(expected);
    expect(new Set(events.map(({ origin }) => origin)).size).toBe(count);
  });

  test('in the library', () => {
    expect(resolvePeople([text])).toMatchObject({
      people: [{ identifiers: ['user:u1', 'cookie:e1'] }],
      counts: { accepted: count },
    });
  });

  test.each([
    ['body', 'application/json', (record: string) => record],
    ['line', 'application/x-ndjson', (record: string) => `${record}\n`],
    ['element', 'application/json', (record: string) => `[${record}]`],
  ])("as a request's %s", async (place, type, wrap) => {
    const id = `${name}-${place}`.replace(/\W/g, '-');
    const body = Buffer.from(wrap(JSON.stringify(recordOf(id, id))));
    const answer = await server.request('POST', '/events', { body, headers: { 'content-type': type } });
    expect(answer.body).toMatchObject({ accepted: count, rejected: 0 });
    expect((await server.get(`/person/cookie:${id}`)).body.size).toBe(2);
  });
});

test("an Edge request's consent applies to each of its events", () => {
  const xdm = { ...visitor('e1'), consents: { collect: { val: 'n' } } };
  expect(resolvePeople([{ xdm, events: [login('u1'), login('u2')] }]).counts).toMatchObject({
    accepted: 0,
    filtered: 2,
  });
});

test("a record with a type of the user's own is not taken for a batch, also when it is rejected", () => {
  const record = { loyalty: 'L1', messages: [{ email: 'b@example.com' }] };
  const setup = listing('loyalty', 'email');
  expect(idsOf(record, setup)).toEqual(['loyalty:L1']);
  expect(readOpened(readerWith(setup), JSON.stringify({ ...record, time: 'soon' }), CONTEXT)).toMatchObject([
    { code: 'invalid_time' },
  ]);
});

test.each(['batch', 'messages', 'events'])('an empty list of %s is a batch of none', (key) => {
  expect(resolvePeople([{ [key]: [] }]).counts).toMatchObject({ accepted: 0, rejected: 0 });
});

test('a forced format does not take an envelope for an event', () => {
  const call = { anonymousId: 'a1', context: { device: { id: 'd1' } } };
  expect(idsOf(call, { format: 'segment' })).toHaveLength(2);
  expect(verdictOf({ batch: [call], context: call.context }, { format: 'segment' })).toBe(
    'rejected invalid_record',
  );
});

describe('a batch with broken events', () => {
  const broken = { anonymousId: 'a2', timestamp: 'soon' };
  const record = { batch: [{ anonymousId: 'a1' }, broken, broken] };

  test('makes one dead letter', () => {
    const batch = new EventBatch(kafka);
    batch.add([kafkaRecord(JSON.stringify(record))], () => {});
    expect([batch.outcomes.total, batch.letters.map(({ reason }) => reason)]).toEqual([3, ['invalid_time']]);
  });

  test("is told by its place in the library's input", () => {
    expect(resolvePeople([record, broken]).errors.map(({ index }) => index)).toEqual([0, 0, 1]);
  });
});
