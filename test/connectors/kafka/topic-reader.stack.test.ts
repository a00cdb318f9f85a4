import { describe, expect, it, onTestFinished } from 'vitest';
import type { KafkaClient } from '../../../src/connectors/kafka/client/client.js';
import { eventRecord, RecordReader } from '../../../src/connectors/kafka/event-records.js';
import type { Position } from '../../../src/connectors/kafka/records.js';
import { followEvents } from '../../../src/connectors/kafka/follow-events.js';
import type { Gap } from '../../../src/connectors/kafka/topic-reader.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { EventReader } from '../../../src/events/reader.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { parseRules, RuleBook } from '../../../src/identity/rules.js';
import { kafkaFixture, logins } from './service.js';
import { deleteBefore, rawKafka } from './support.js';

const reader = new EventReader(new RuleBook(parseRules()), parseIngestSettings());

function follow(client: KafkaClient, from: Position[]) {
  return followEvents(client, new RecordReader(reader, client.settings), from, new AbortController().signal);
}

async function catchUp(client: KafkaClient, from: Position[]) {
  const read = { events: [] as ParsedEvent[], gaps: [] as Gap[], positions: from };
  for await (const { events, gaps, positions, lag } of follow(client, from)) {
    read.events.push(...events);
    read.gaps.push(...gaps);
    read.positions = positions;
    if (lag === 0) break;
  }
  return read;
}

describe('following the event topics', () => {
  it('gives back what the sink published, origin included, and goes on from the positions it gave', async () => {
    const { client, createTopics, send } = kafkaFixture();
    await createTopics();
    const published = logins(20).map((event, n) => {
      const text = JSON.stringify({
        ...event,
        partner: 'news',
        action: 'click',
        ...(n % 2 === 0 && { time: 1_767_323_045 }),
      });
      const outcome = reader.read(text, {
        origin: `file:${n}`,
        fallbackTime: 1_767_000_000_000,
        now: Date.now(),
      });
      return (outcome as { event: ParsedEvent }).event;
    });
    await client.publish(client.settings.topic, published.map(eventRecord));
    const first = await catchUp(client, []);
    expect(new Set(first.events)).toEqual(new Set(published));
    expect(first.gaps).toEqual([]);

    await send(['{broken', ...logins(1, 'later')]);
    const second = await catchUp(client, first.positions);
    expect(second.events.map(({ identifiers }) => identifiers)).toEqual([['user:later0u', 'cookie:later0c']]);
  });

  it('reports records that were deleted before they were read, and a topic that became shorter', async () => {
    const { brokers, topic, client, createTopics, send } = kafkaFixture(() => ({ partitions: 1 }));
    await createTopics();
    await send(logins(10));
    await deleteBefore(brokers, topic, 6);
    for (const [expected, cause] of [
      [2, 'deleted'],
      [50, 'truncated'],
    ] as const) {
      const { events, gaps } = await catchUp(client, [{ topic, partition: 0, offset: expected }]);
      expect(gaps).toEqual([{ topic, partition: 0, expected, found: 6, cause }]);
      expect(events).toHaveLength(4);
    }
  });

  it('reports a gap that opens while it reads', async () => {
    const { brokers, topic, client, createTopics, send } = kafkaFixture(() => ({ partitions: 1 }));
    await createTopics();
    await send(logins(1));
    const pages = follow(client, []);
    await pages.next();
    await send(logins(9));
    await deleteBefore(brokers, topic, 6);
    for await (const { events, gaps } of pages) {
      if (events.length === 0) continue;
      expect(gaps).toEqual([{ topic, partition: 0, expected: 1, found: 6, cause: 'deleted' }]);
      break;
    }
  });
});

it('leaves any other use of kafkajs in the process its own decoder', async () => {
  const { brokers, topic, createTopics, send } = kafkaFixture(() => ({ partitions: 1 }));
  await createTopics();
  await send(['a', 'b']);
  const consumer = rawKafka(brokers).consumer({ groupId: topic, maxWaitTimeInMs: 50 });
  onTestFinished(() => consumer.disconnect());
  const values: string[] = [];
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({ eachMessage: async ({ message }) => void values.push(String(message.value)) });
  await expect.poll(() => values).toEqual(['a', 'b']);
});
