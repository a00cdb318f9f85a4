import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { waitingLetters } from '../../../src/connectors/kafka/dead-letter-box.js';
import { deadLetterTopic } from '../../../src/connectors/kafka/settings.js';
import { storeOf } from '../../../src/runtime/graph.js';
import { configFile, runCli } from '../../support/cli.js';
import { kafkaFixture, logins } from './service.js';
import { recordsOf, withAdmin } from './support.js';

/** A broker's default `message.max.bytes`, less a batch's and a record's own overhead. */
const LARGEST_VALUE = 1_048_588 - 72;

describe('dead letters', () => {
  it.each([
    ['as the service creates it', undefined],
    ['that takes far less', '20000'],
  ])('keep every byte of a record at the size limit, in a topic %s', async (_, limit) => {
    const { topic, client, serve, send, consumed } = kafkaFixture(() => ({ partitions: 1 }));
    const name = deadLetterTopic({ topic });
    if (limit) await client.ensureTopics([{ name, partitions: 2, config: { 'max.message.bytes': limit } }]);
    const server = await serve();
    const value = randomBytes(LARGEST_VALUE);
    await expect(send([Buffer.alloc(LARGEST_VALUE + 1)])).rejects.toThrow('max.message.bytes');
    await send([value, ...logins(1)]);
    await consumed();

    expect((await server.get('/person/cookie:0c')).status).toBe(200);
    expect((await recordsOf(client, name)).length > 1).toBe(Boolean(limit));
    const letters = [];
    for await (const page of waitingLetters(client)) letters.push(...page);
    expect(letters.map(({ source }) => source)).toEqual([{ topic, partition: 0, offset: 0 }]);
    expect(letters[0]!.value.equals(value)).toBe(true);
  });

  it('are shown by reason, once each, and replayed when the settings can read them', async () => {
    const { brokers, topic, kafka, client, serve, send, consumed } = kafkaFixture((topic) => ({
      partitions: 1,
      topics: [{ name: `${topic}-news`, partner: 'news' }],
    }));
    const strict = { ingest: { maxRecordBytes: 2000 } };
    const first = await serve(strict);
    await send(['{broken', '[1', Buffer.from([0xff, 0xfe])]);
    await send([JSON.stringify(logins(1)[0]) + ' '.repeat(3000)], `${topic}-news`);
    await consumed();
    await first.close();
    const command = async (settings: object, ...args: string[]) => {
      const run = await runCli([
        'dead-letters',
        ...args,
        '--config',
        configFile({ kafka, data: first.data, ...settings }),
      ]);
      expect(run).toMatchObject({ code: 0, stderr: '' });
      return JSON.parse(run.stdout);
    };

    // Delivered again, the same records are still the same letters.
    await withAdmin(brokers, (admin) =>
      admin.resetOffsets({ groupId: kafka.groupId, topic, earliest: true }),
    );
    const server = await serve({ data: first.data });
    await consumed();
    expect(await recordsOf(client, deadLetterTopic({ topic }))).toHaveLength(7);
    const summary = await command({});
    expect(summary.total).toBe(4);
    expect(summary.reasons[0]).toMatchObject({
      reason: 'invalid_json',
      count: 2,
      example: { source: `${topic}/0/0` },
    });
    expect(await command({}, 'list', '--reason', 'invalid_encoding')).toMatchObject({
      topic,
      offset: 2,
      valueBase64: '//4=',
    });

    expect(await command(strict, 'replay')).toMatchObject({ replayed: 0, kept: 4 });
    expect(await command({}, 'replay', '--dry-run')).toMatchObject({ replayed: 1 });
    expect(await command({}, 'replay')).toEqual({
      replayed: 1,
      kept: 3,
      reasons: { invalid_json: 2, invalid_encoding: 1 },
    });
    expect(await command({}, 'replay')).toMatchObject({ replayed: 0, kept: 3 });
    await consumed();
    const [original] = await recordsOf(client, `${topic}-news`);
    const [link] = await (await storeOf(server.context)).linksOf(['user@news:0u']);
    expect(link!.sources['partner:news']!.last).toBe(original!.timestamp);
  });

  it('say so when Kafka is off, or the topic is unknown', async () => {
    expect(await runCli(['dead-letters'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('KAFKA_BROKERS'),
    });
    const { kafka } = kafkaFixture();
    expect(await runCli(['dead-letters', '--config', configFile({ kafka })])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has no topic'),
    });
  });
});
