import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { MAX_UNPACKED_BYTES } from '../../../src/connectors/kafka/client/unpack.js';
import { newestRecords } from '../../../src/connectors/kafka/sample.js';
import { deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { type JavaClient, ONE_RECORD_BATCHES, startJavaClient } from '../../support/java-client.js';
import { checkProperty } from '../../support/property.js';
import { freshTopics } from '../../support/stack.js';
import { missing } from '../../support/tools.js';
import { asSeen, fetchedRecords, groupRecords } from './readers.js';
import { kafkaFixture, logins } from './service.js';
import { metric, recordsOf } from './support.js';

/** The keys of the markers that abort and commit. The first is also Java's integer 0. */
const MARKER_KEYS = ['00000000', '00000001'];

describe.skipIf(launchObstacle() && missing("Java, to run Kafka's own client"))("Java's producers", () => {
  const { brokers, topic: prefix } = freshTopics();
  const [first, second, third] = ['none', 'zstd', 'gzip'].map((codec) => ({
    'transactional.id': `${prefix}-${codec}`,
    'compression.type': codec,
  }));
  const plain = {};
  let java: JavaClient;
  beforeAll(async () => void (java = await startJavaClient(brokers)));
  afterAll(() => java.close());

  const impression = (cookie: string, key?: string) => ({
    key,
    value: JSON.stringify({ ids: { cookie }, action: 'impression' }),
  });
  const onePartition = () => kafkaFixture(() => ({ partitions: 1 }));

  it("give each reader what they give Java's consumer, however their transactions interleave", async () => {
    const record = fc.record({
      key: fc.constantFrom(null, ...MARKER_KEYS),
      // A few of the large ones fill a fetch, so that fetches begin and end inside transactions.
      padding: fc.constantFrom(0, 0, 0, 400_000),
    });
    const producer = fc.constantFrom(first, second, third);
    const step = fc.oneof(
      fc.record({ producer, records: fc.array(record, { minLength: 1, maxLength: 4 }) }),
      fc.record({ producer, records: fc.array(record, { minLength: 1, maxLength: 1 }) }),
      fc.record({ producer: fc.constant(plain), records: fc.array(record, { minLength: 1, maxLength: 1 }) }),
      fc.record({ producer, ending: fc.constantFrom('abort', 'commit') }),
      fc.record({ producer, ending: fc.constant('abort') }),
    );
    const steps = fc.array(step, { minLength: 50, maxLength: 50 });
    const totals = { sent: 0, committed: 0 };
    await checkProperty(
      fc.asyncProperty(steps, fc.array(fc.nat(), { minLength: 3, maxLength: 3 }), async (steps, starts) => {
        const { topic, client } = onePartition();
        await client.ensureTopics([{ name: topic, partitions: 1 }]);
        for (const step of steps) {
          if ('ending' in step) await java.end(step.producer, step.ending);
          else {
            const records = step.records.map(({ key, padding }) => ({
              key,
              value: String(totals.sent++).padEnd(padding),
            }));
            await java.send(step.producer, topic, records);
          }
        }
        for (const producer of [third, first, second]) await java.end(producer, 'abort');

        const { records, end } = await java.read(topic);
        totals.committed += records.length;
        expect(asSeen(await groupRecords(client))).toEqual(asSeen(records));
        expect(asSeen(await recordsOf(client, topic))).toEqual(asSeen(records));
        for (const from of starts.map((start) => start % end)) {
          const expected = asSeen((await java.read(topic, from)).records);
          expect(asSeen(await fetchedRecords(client, from, end))).toEqual(expected);
        }
      }),
      { numRuns: 3, endOnFailure: true },
    );
    expect(totals.committed).toBeGreaterThan(0);
    expect(totals.committed).toBeLessThan(totals.sent);
  });

  it('leave no trace of aborted records, and no lag behind a transaction that is open or aborted last', async () => {
    const { topic, client, createTopics, serve, consumed } = onePartition();
    await createTopics();
    await java.send(first, topic, [impression('a1'), impression('a2', MARKER_KEYS[0]), impression('a3')]);
    await java.send(second, topic, [impression('a4')]);
    await java.end(second, 'abort');
    await java.end(first, 'abort');
    await java.send(first, topic, [impression('committed')]);
    await java.end(first, 'commit');
    await java.settled(topic);
    await java.send(second, topic, [impression('a5')]);
    await java.send(plain, topic, [impression('behind')]);

    const server = await serve({ server: { roles: ['consumer', 'api', 'reports'] } });
    const gauge = (name: string) => metric(server.url, `devicegraph_${name}`);
    const state = async () => {
      const sample = await newestRecords(client, topic, { records: 100, bytes: 2 ** 20 });
      return {
        people: (await server.get('/reports/people')).body.people,
        impressions: (await server.get('/reports/reach')).body.impressions,
        sampled: sample.isWhole && sample.records.length,
        lags: [await gauge('consumer_lag'), await gauge('activity_lag_records')],
        heldBack: await gauge('consumer_held_back_records'),
      };
    };
    await expect.poll(state).toEqual({ people: 1, impressions: 1, sampled: 1, lags: [0, 0], heldBack: 2 });

    await java.end(second, 'abort');
    const settled = { people: 2, impressions: 2, sampled: 2, lags: [0, 0], heldBack: 0 };
    await expect.poll(state).toEqual(settled);

    await java.send(first, topic, [impression('a6')]);
    await java.end(first, 'abort');
    await java.settled(topic);
    await consumed();
    await expect.poll(state).toEqual(settled);
  });

  it('make a dead letter of a batch that unpacks to too much, unless it was aborted', async () => {
    const { topic, client, serve, consumed } = onePartition();
    const server = await serve({ log: { level: 'silent' } });
    const roomy = {
      'transactional.id': `${prefix}-roomy`,
      'compression.type': 'zstd',
      'max.request.size': 2 * MAX_UNPACKED_BYTES,
      'buffer.memory': 2 * MAX_UNPACKED_BYTES,
    };
    for (const ending of ['abort', 'commit'] as const) {
      await java.send(roomy, topic, [{ value: ending, repeat: MAX_UNPACKED_BYTES / 4 }, impression(ending)]);
      await java.end(roomy, ending);
    }
    await java.settled(topic);
    await consumed();
    const letters = await recordsOf(client, deadLetterTopic({ topic }));
    expect(letters.map(({ key, headers }) => `${key} ${headers['devicegraph-reason']}`)).toEqual([
      `${topic}/0/3 unreadable_batch`,
    ]);
    expect((await server.get('/reports/people')).body.people).toBe(1);
    expect((await server.get('/person/cookie:commit')).status).toBe(200);
  });

  it.each(['gzip', 'snappy', 'lz4', 'zstd'])(
    'are read when each %s batch holds one record',
    async (codec) => {
      const { topic, client } = onePartition();
      await client.ensureTopics([{ name: topic, partitions: 1 }]);
      const records = logins(200).map((event) => ({ value: JSON.stringify(event) }));
      await java.send({ ...ONE_RECORD_BATCHES, 'compression.type': codec }, topic, records);
      expect(asSeen(await recordsOf(client, topic))).toEqual((await java.read(topic)).records);
    },
  );
});
