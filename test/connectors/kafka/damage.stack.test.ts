import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchObstacle } from '../../../scripts/stack/jars.js';
import { type KafkaServer, startKafka } from '../../../scripts/stack/kafka.js';
import { freePort } from '../../../scripts/stack/ports.js';
import { AT } from '../../../src/connectors/kafka/client/batches.js';
import type { KafkaClient } from '../../../src/connectors/kafka/client/client.js';
import { encodeRecordBatch } from '../../../src/connectors/kafka/client/encode-batch.js';
import type { Fetcher } from '../../../src/connectors/kafka/client/fetcher.js';
import type { KafkaRecord } from '../../../src/connectors/kafka/records.js';
import { deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';
import { Unavailable } from '../../../src/support/errors.js';
import { Random } from '../../../src/support/random.js';
import { type JavaClient, startJavaClient } from '../../support/java-client.js';
import { KafkaProxy } from '../../support/kafka-proxy.js';
import { startTestServer } from '../../support/server.js';
import { freshTopics } from '../../support/stack.js';
import { missing } from '../../support/tools.js';
import { asSeen, fetchedRecords, groupRecords } from './readers.js';
import { kafkaClient, recordsOf, totalLag } from './support.js';

const BATCHES = 4;
const RECORDS_A_BATCH = 3;
const END = BATCHES * RECORDS_A_BATCH;
/** Of one length, so that the batches are too. */
const VALUES = Array.from({ length: END }, (_, n) =>
  JSON.stringify({ ids: { user: `u${n + 10}` }, action: 'impression' }),
);

// It changes its broker's files, so it launches its own.
describe.skipIf(launchObstacle() && missing('Java, to start a broker'))('damaged batches', () => {
  let kafka: KafkaServer;
  let proxy: KafkaProxy;
  let java: JavaClient;
  beforeAll(async () => {
    const port = await freePort();
    proxy = new KafkaProxy(port);
    kafka = await startKafka({ port, config: { 'advertised.listeners': await proxy.listen() } });
    java = await startJavaClient([kafka.broker]);
  });
  afterEach(() => void (proxy.damage = () => {}));
  afterAll(async () => {
    java?.close();
    proxy?.close();
    await kafka?.stop();
  });

  async function emptyTopic() {
    const { brokers, topic, groupId } = freshTopics({ brokers: kafka.broker });
    const settings = { brokers, topic, groupId, partitions: 1 };
    const client = kafkaClient(settings);
    onTestFinished(() => client.close());
    await client.ensureTopics(topicPlans(client.settings));
    const segment = join(kafka.dir, 'data', `${topic}-0`, `${'0'.repeat(20)}.log`);
    const overwrite = (bytes: Buffer) => {
      const file = openSync(segment, 'r+');
      writeSync(file, bytes, 0, bytes.length, 0);
      closeSync(file);
    };
    return { topic, settings, client, stored: () => readFileSync(segment), overwrite };
  }

  async function filledTopic() {
    const fixture = await emptyTopic();
    const records = VALUES.map((value) => ({ value }));
    while (records.length > 0)
      await fixture.client.publish(fixture.topic, records.splice(0, RECORDS_A_BATCH));
    const intact = fixture.stored();
    const fetcher = fixture.client.fetcher();
    onTestFinished(() => fetcher.close());
    return { ...fixture, intact, fetcher, batchBytes: intact.length / BATCHES };
  }

  /** Until the end, or until the reader is stuck. */
  async function readOn({ settings: { topic } }: KafkaClient, fetcher: Fetcher) {
    const records: KafkaRecord[] = [];
    let next = { topic, partition: 0, offset: 0 };
    try {
      for (let fetches = 0; next.offset < END && fetches < 12; fetches++) {
        const slices = (await fetcher.fetch([next], 0))!;
        records.push(...slices.flatMap((slice) => slice.records));
        next = slices.at(-1)?.next ?? next;
      }
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
    }
    return { records, end: next.offset };
  }

  const flip = (bytes: Buffer, bit: number) => void (bytes[bit >> 3] ^= 1 << (bit & 7));
  const lines = (records: KafkaRecord[]) =>
    records.map(({ offset, value, unreadable }) => `${offset} ${unreadable ? 'unreadable' : value}`);
  const WHOLE = VALUES.map((value, offset) => `${offset} ${value}`);
  const withoutBatch = (batch: number) =>
    WHOLE.toSpliced(batch * RECORDS_A_BATCH, RECORDS_A_BATCH, `${batch * RECORDS_A_BATCH} unreadable`);

  /** The next response that holds these bytes has that bit of them flipped. */
  function flipInTransit(bytes: Buffer, bit: number) {
    const state = { hasFlipped: false };
    proxy.damage = (response) => {
      const at = response.indexOf(bytes);
      if (at < 0 || state.hasFlipped) return;
      flip(response, at * 8 + bit);
      state.hasFlipped = true;
    };
    return state;
  }

  it.each([0, 2, 3])('are fetched again, whichever byte of batch %i the network changes', async (batch) => {
    const { client, fetcher, intact, batchBytes } = await filledTopic();
    const random = new Random(batch);
    for (let bit = 0; bit < batchBytes * 8; bit += bit < AT.attributes * 8 ? 1 : 1 + random.int(16)) {
      const state = flipInTransit(intact, batch * batchBytes * 8 + bit);
      const { records, end } = await readOn(client, fetcher);
      expect({ bit, ...state, end, lines: lines(records) }).toEqual({
        bit,
        hasFlipped: true,
        end: END,
        lines: WHOLE,
      });
    }
  });

  it("are fetched again by the group's consumer too", async () => {
    const { client, intact } = await filledTopic();
    const state = flipInTransit(intact, (intact.indexOf('u14') + 2) * 8 + 1);
    expect(lines(await groupRecords(client))).toEqual(WHOLE);
    expect(state.hasFlipped).toBe(true);
  });

  it.each([1, 3])(
    'cost only themselves, whichever checked bit of batch %i the disk changes',
    async (batch) => {
      const { client, fetcher, intact, batchBytes, overwrite } = await filledTopic();
      const random = new Random(batch);
      const isInOffsets = (bit: number) =>
        [AT.lastOffsetDelta, AT.count].some((at) => bit >> 3 >= at && bit >> 3 < at + 4);
      for (let bit = AT.checksum * 8; bit < batchBytes * 8; bit++) {
        if (!isInOffsets(bit) && !random.chance(0.05)) continue;
        const damaged = Buffer.from(intact);
        flip(damaged, batch * batchBytes * 8 + bit);
        overwrite(damaged);
        const { records, end } = await readOn(client, fetcher);
        expect({ bit, end, lines: lines(records) }).toEqual({ bit, end: END, lines: withoutBatch(batch) });
      }
    },
  );

  it('cost only themselves when the disk changes their first offset, which no checksum covers', async () => {
    const { client, fetcher, intact, batchBytes, overwrite } = await filledTopic();
    for (let bit = 0; bit < AT.length * 8; bit++) {
      const damaged = Buffer.from(intact);
      flip(damaged, batchBytes * 8 + bit);
      overwrite(damaged);
      const { records, end } = await readOn(client, fetcher);
      expect({ bit, end, lines: lines(records) }).toEqual({ bit, end: END, lines: withoutBatch(1) });
    }
  });

  it('stop the reader, which says where, when nothing tells how many offsets they had', async () => {
    const { client, intact, batchBytes, overwrite } = await filledTopic();
    overwrite(Buffer.from(intact).fill('garbage', 3 * batchBytes + AT.attributes));
    const message = /damaged at offset 9, and does not tell where to read on/;
    await expect(fetchedRecords(client, 0, END)).rejects.toThrow(message);
    await expect(groupRecords(client)).rejects.toThrow(message);
    expect(await totalLag(client)).toBe(RECORDS_A_BATCH);
  });

  it('become one dead letter each, and a gap in the reports', async () => {
    const { topic, settings, client, intact, batchBytes, overwrite } = await filledTopic();
    const damaged = Buffer.from(intact);
    flip(damaged, (intact.indexOf('u14') + 1) * 8 + 1);
    overwrite(damaged);
    const server = await startTestServer({
      server: { roles: ['consumer', 'api', 'reports'] },
      log: { level: 'silent' },
      kafka: settings,
    });
    onTestFinished(() => server.close());
    await expect.poll(() => totalLag(client).catch(() => null)).toBe(0);

    expect((await server.get('/person/user:u34')).status).toBe(404);
    expect((await server.get('/reports/people')).body.people).toBe(END - RECORDS_A_BATCH);
    const [letter, ...others] = await recordsOf(client, deadLetterTopic({ topic }));
    expect(others).toEqual([]);
    expect(String(letter.headers['devicegraph-detail'])).toMatch(/offsets 3 to 5 .* checksum/);
    expect(letter.value).toEqual(damaged.subarray(batchBytes, 2 * batchBytes));
    await expect
      .poll(async () => (await server.get('/reports/reach')).body)
      .toMatchObject({ impressions: END - RECORDS_A_BATCH });
    // What stands for the batch has no timestamp, and would make the topic seem another.
    expect(
      (await client.peek({ topic, partition: 0, offset: 3 }))!.map(({ offset }) => offset),
    ).not.toContain(3);
    expect((await server.get('/reports/activity')).body.gaps).toMatchObject([
      { topic, partition: 0, expected: 3, found: 6, cause: 'unreadable' },
    ]);
  });

  it("don't make an aborted transaction swallow the next, when they held its marker", async () => {
    const { topic, client, stored, overwrite } = await emptyTopic();
    const producer = { 'transactional.id': topic };
    await java.send(producer, topic, [{ value: 'aborted' }]);
    await java.end(producer, 'abort');
    await java.settled(topic);
    const markerEnd = stored().length;
    await java.send(producer, topic, [{ value: 'committed' }]);
    await java.end(producer, 'commit');
    await java.settled(topic);
    const damaged = stored();
    flip(damaged, markerEnd * 8 - 1);
    overwrite(damaged);
    expect(lines(await fetchedRecords(client, 0, 4))).toEqual(['1 unreadable', '2 committed']);
  });

  it("are told from intact ones in the older formats, which are read as Java's consumer reads them", async () => {
    const { topic, client, stored, overwrite } = await emptyTopic();
    const random = new Random(1);
    const formats = [{ magic: 0 }, { magic: 1 }, { magic: 1, isAppendTime: true }, { magic: 2 }];
    const batches: Buffer[] = [];
    for (const format of formats) {
      for (const codec of ['none', 'gzip', 'snappy', 'lz4']) {
        const firstOffset = batches.length * RECORDS_A_BATCH;
        const values = Array.from({ length: RECORDS_A_BATCH }, () => String(random.next()));
        batches.push(await java.encode({ ...format, codec, firstOffset, time: Date.now(), values }));
      }
    }
    // No broker of today takes them, so they go over a batch with as many offsets and bytes.
    const old = Buffer.concat(batches);
    const end = batches.length * RECORDS_A_BATCH;
    const filler = Array.from({ length: end }, (_, n) => ({ value: n > 0 ? '' : ' '.repeat(1000) }));
    filler[0].value += ' '.repeat(old.length - encodeRecordBatch(filler, 0).length);
    await client.publish(topic, filler);
    expect(stored()).toHaveLength(old.length);
    overwrite(old);

    const { records } = await java.read(topic);
    expect(records).toHaveLength(end);
    expect(asSeen(await groupRecords(client))).toEqual(records);
    expect(asSeen(await fetchedRecords(client, 16, end))).toEqual(records.slice(16));

    flipInTransit(old, old.indexOf(records[1].value) * 8);
    expect(asSeen(await fetchedRecords(client, 0, end))).toEqual(records);
    flip(old, old.indexOf(records[1].value) * 8);
    // The broker unpacks an old message to find its offsets, so this is in the time of its gzip header.
    flip(old, (old.indexOf('1f8b08', old.indexOf(batches[5]), 'hex') + 4) * 8);
    overwrite(old);
    const whole = records.map(({ offset, value }) => `${offset} ${value}`);
    expect(lines(await fetchedRecords(client, 0, end))).toEqual(
      whole.toSpliced(15, RECORDS_A_BATCH, '15 unreadable').toSpliced(1, 1, '1 unreadable'),
    );
  });
});
