import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import type { Observation } from '../../../src/identity/model.js';
import { noStats } from '../../../src/identity/plan/commit.js';
import { storeOf } from '../../../src/runtime/graph.js';
import { scratchDir } from '../../support/cli.js';
import { checkProperty } from '../../support/property.js';
import { lacksTool } from '../../support/tools.js';
import { kafkaFixture, logins } from './service.js';
import { consumerOf, deleteBefore, metric, rawKafka, recordsOf, totalLag, withAdmin } from './support.js';

const CODECS = ['gzip', 'snappy', 'lz4', 'zstd'];

describe('the consumer', () => {
  it('creates its topics, stores events, counts every record once, and measures itself', async () => {
    const { brokers, topic, serve, send, consumed } = kafkaFixture();
    const server = await serve({ ingest: { countries: ['us'] } });
    await send([
      { ids: { user: 'P1', cookie: 'D1' }, country: 'us' },
      { ids: { cookie: 'D2' }, country: 'de' },
      null,
      '',
      '{broken',
    ]);
    await consumed();

    expect((await server.get('/person/cookie:D1')).body.size).toBe(2);
    expect((await server.get('/person/cookie:D2')).status).toBe(404);
    const read = (name: string, labels?: string) => metric(server.url, `devicegraph_${name}`, labels);
    expect(await read('events_total', 'accepted')).toBe(1);
    expect(await read('events_total', 'empty_record')).toBe(2);
    expect(await read('events_total')).toBe(5);
    expect(await read('dead_letters_total', 'invalid_json')).toBe(1);
    expect(await read('consumer_event_to_commit_seconds_count')).toBe(5);
    expect((await server.get('/metrics')).text).toContain(
      `devicegraph_consumer_lag{topic="${topic}",partition="1"} 0`,
    );

    const resource = {
      type: kafkajs.ConfigResourceTypes.TOPIC,
      name: `${topic}.changes`,
      configNames: ['cleanup.policy'],
    };
    const { resources } = await withAdmin(brokers, (admin) =>
      admin.describeConfigs({ resources: [resource], includeSynonyms: false }),
    );
    expect(resources[0]!.configEntries[0]!.configValue).toBe('compact');
  });

  it("gives an event with no time its record's timestamp", async () => {
    const { brokers, topic, serve, consumed } = kafkaFixture();
    const server = await serve();
    const timestamp = Date.now() - 3_600_000;
    await produce(brokers, topic, [{ value: JSON.stringify(logins(1)[0]), timestamp: String(timestamp) }]);
    await consumed();
    const [link] = await (await storeOf(server.context)).linksOf(['cookie:0c']);
    expect(link!.sources.direct!.last).toBe(timestamp);
  });

  it('holds a topic to its partner and its format', async () => {
    const { topic, client, serve, send, consumed } = kafkaFixture((topic) => ({
      topics: [
        { name: `${topic}-news`, partner: 'news' },
        { name: `${topic}-segment`, format: 'segment' },
      ],
    }));
    const server = await serve();
    await send(
      [{ ids: { user: '17', cookie: 'A' } }, { ids: { user: '18', cookie: 'B' }, partner: 'finance' }],
      `${topic}-news`,
    );
    await send([{ type: 'identify', userId: '19', anonymousId: 'C' }], `${topic}-segment`);
    await consumed();

    expect((await server.get('/person/user@news:17')).body.size).toBe(2);
    expect((await server.get('/person/user:19')).body.size).toBe(2);
    expect((await server.get('/person/cookie:B')).status).toBe(404);
    const letters = await recordsOf(client, deadLetterTopic({ topic }));
    expect(letters.map(({ headers }) => String(headers['devicegraph-reason']))).toEqual(['wrong_partner']);
  });

  it('takes what POST /events published, even where the main topic is set to another format', async () => {
    const { serve, consumed } = kafkaFixture((topic) => ({ topics: [{ name: topic, format: 'segment' }] }));
    const server = await serve();
    expect((await server.post('/events', logins(10))).body.accepted).toBe(10);
    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(10);
  });

  it('never dead-letters an acknowledged event for the size that encoding gave it', async () => {
    const { serve, consumed } = kafkaFixture();
    const server = await serve({ ingest: { maxRecordBytes: 2000 } });
    const cookie = Array.from({ length: 20 }, (_, n) => `${n}`.padEnd(90, 'c'));
    expect((await server.post('/events', { ids: { cookie }, confidence: 0.9 })).body.accepted).toBe(1);
    await consumed();
    expect((await server.get(`/person/cookie:${cookie[0]}`)).body.size).toBe(20);
  });

  it('goes on from the oldest record when Kafka has deleted its place', async () => {
    const { brokers, topic, serve, send, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const first = await serve();
    await send(logins(2));
    await consumed();
    await first.close();
    await send(logins(8, 'later'));
    await deleteBefore(brokers, topic, 6);
    const server = await serve({ data: first.data, log: { level: 'silent' } });
    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(6);
  });

  it('stops within a long batch, and leaves its records in the topic', async () => {
    const { client, send, createTopics } = kafkaFixture();
    await createTopics();
    await send(logins(60_000));
    const stop = new AbortController();
    const written: number[] = [];
    const observe = async (observations: readonly unknown[]) => {
      written.push(observations.length);
      if (observations.length >= 10_000) stop.abort();
      await sleep(6000);
      return noStats();
    };
    const consumer = await consumerOf(client, observe);
    await consumer.run(stop.signal);

    const total = written.reduce((sum, count) => sum + count);
    expect(total).toBeLessThan(60_000);
    expect(60_000 - (await totalLag(client))).toBeLessThanOrEqual(total);
  });

  it('leaves the rest of a long batch to whoever has its partitions after a rebalance, and skips nothing', async () => {
    const { client, send, createTopics } = kafkaFixture();
    await createTopics();
    await send(logins(60_000));
    const stop = new AbortController();
    const written: string[] = [];
    const note = async (observations: readonly Observation[]) => {
      written.push(...observations.map(({ identifiers }) => identifiers[0]!));
      return noStats();
    };
    const joiner = await consumerOf(client, note);
    let joined: Promise<void> | undefined;
    let rebalanced: Promise<void> | undefined;
    const consumer = await consumerOf(client, async (observations) => {
      if (!joined && observations.length >= 10_000) {
        joined = joiner.run(stop.signal);
        rebalanced = vi.waitFor(() => joiner.checkReady(), { timeout: 30_000 }).then(() => sleep(1000));
      }
      await rebalanced;
      return note(observations);
    });
    const first = consumer.run(stop.signal);

    await expect.poll(() => totalLag(client), { timeout: 60_000 }).toBe(0);
    stop.abort();
    await Promise.all([first, joined]);
    expect(new Set(written).size).toBe(60_000);
    // Only the two commits that were under way are made again.
    expect(written.length).toBeLessThanOrEqual(80_000);
  });

  it('commits no offset of a batch that is stored while the one before is not, and then fails', async () => {
    const { client, send, createTopics } = kafkaFixture(() => ({ partitions: 1, batchSize: 100 }));
    await createTopics();
    await send(logins(300));
    let fail!: (error: Error) => void;
    const held = new Promise((_, reject) => (fail = reject));
    let commits = 0;
    const consumer = await consumerOf(client, async () => (++commits === 1 ? held : noStats()));
    const running = consumer.run(new AbortController().signal);

    await expect.poll(() => commits).toBe(2);
    // Offsets are committed at once, and tried again every second.
    await sleep(1500);
    fail(new Error('broken'));
    await expect(running).rejects.toThrow('broken');
    expect([commits, await totalLag(client)]).toEqual([2, 300]);
  });

  it('leaves out aborted transactions', async () => {
    const { brokers, topic, serve, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const server = await serve();
    const producer = rawKafka(brokers).producer({ transactionalId: topic, maxInFlightRequests: 1 });
    await producer.connect();
    onTestFinished(() => producer.disconnect());
    for (const ending of ['abort', 'commit'] as const) {
      const transaction = await producer.transaction();
      await transaction.send({ topic, messages: [{ value: JSON.stringify({ ids: { cookie: ending } }) }] });
      await transaction[ending]();
    }
    await expect.poll(async () => (await server.get('/person/cookie:commit')).status).toBe(200);
    await consumed();
    expect((await server.get('/person/cookie:abort')).status).toBe(404);
  });

  it('is stalled by no bytes in a key, a value or a header', async () => {
    const { brokers, topic, serve, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const server = await serve();
    const bytes = fc.uint8Array().map((array) => Buffer.from(array));
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom('__proto__', '\0', '\ud800', '-1', '9'.repeat(30)),
    );
    const event = fc.record(
      {
        ids: fc.dictionary(
          fc.oneof(fc.constantFrom('user', 'email', 'cookie'), text),
          fc.oneof(text, fc.jsonValue()),
        ),
        time: fc.jsonValue(),
        partner: text,
        action: text,
      },
      { requiredKeys: ['ids'] },
    );
    const names = ['origin', 'parsed', 'stamped', 'timestamp'].map((name) => `devicegraph-${name}`);
    const record = fc.record({
      key: fc.option(bytes),
      value: fc.option(
        fc.oneof(
          bytes,
          fc.json(),
          event.map((value) => JSON.stringify(value)),
        ),
      ),
      headers: fc.dictionary(fc.constantFrom(...names, '', 'constructor'), fc.oneof(bytes, text)),
    });
    let sent = 0;
    await checkProperty(
      fc.asyncProperty(fc.array(record, { minLength: 200, maxLength: 200 }), async (records) => {
        const cookie = `after-${sent}`;
        await produce(brokers, topic, [...records, { value: JSON.stringify({ ids: { cookie } }) }]);
        sent += records.length + 1;
        await consumed();
        expect((await server.get(`/person/cookie:${cookie}`)).status).toBe(200);
        expect(await metric(server.url, 'devicegraph_events_total')).toBe(sent);
      }),
      { numRuns: 10, endOnFailure: true },
    );
  });

  it("reads the Java client's batches in every codec", async () => {
    const { topic, client, serve, send, consumed } = kafkaFixture((topic) => ({
      topics: CODECS.map((codec) => `${topic}-${codec}`),
    }));
    // A topic with a codec of its own has the broker compress each batch again, with the Java client's code.
    await client.ensureTopics(
      CODECS.map((codec) => ({
        name: `${topic}-${codec}`,
        partitions: 1,
        config: { 'compression.type': codec },
      })),
    );
    const server = await serve();
    for (const codec of CODECS) await send(logins(1500, codec), `${topic}-${codec}`);
    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(1500 * CODECS.length);
  });
});

describe.skipIf(lacksTool('kcat'))("the consumer, on librdkafka's batches", () => {
  async function kcat(brokers: string[], topic: string, lines: string[], ...options: string[]) {
    const file = join(scratchDir(), 'lines');
    writeFileSync(file, `${lines.join('\n')}\n`);
    await promisify(execFile)('kcat', [
      '-P',
      '-b',
      brokers.join(','),
      '-t',
      topic,
      '-X',
      'linger.ms=200',
      ...options,
      '-l',
      file,
    ]);
  }

  it.each(CODECS)('reads %s', async (codec) => {
    const { brokers, topic, client, serve, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    // The topic's limit is below a single record's plain size, so nothing gets in unless it was compressed.
    await client.ensureTopics([{ name: topic, partitions: 1, config: { 'max.message.bytes': '40000' } }]);
    const server = await serve();
    const lines = logins(10).map((event) => JSON.stringify(event) + ' '.repeat(50_000));
    await kcat(brokers, topic, lines, '-z', codec);
    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(10);
  });

  it('reads a batch of 200,000 null values', async () => {
    const { brokers, topic, serve, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const server = await serve();
    const limits = [
      'batch.num.messages=200000',
      'queue.buffering.max.messages=200000',
      'batch.size=9000000',
      'message.max.bytes=9000000',
      'linger.ms=2000',
    ];
    await kcat(
      brokers,
      topic,
      Array(200_000).fill('k:'),
      '-K:',
      '-Z',
      '-z',
      'gzip',
      ...limits.flatMap((limit) => ['-X', limit]),
    );
    await consumed();
    expect(await metric(server.url, 'devicegraph_events_total', 'empty_record')).toBe(200_000);
  });
});

async function produce(brokers: string[], topic: string, messages: kafkajs.Message[]) {
  const producer = rawKafka(brokers).producer();
  await producer.connect();
  await producer.send({ topic, messages }).finally(() => producer.disconnect());
}
