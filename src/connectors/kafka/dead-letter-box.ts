import { UserError } from '../../support/errors.js';
import type { KafkaClient } from './client/client.js';
import { type DeadLetter, isTooLarge, nameOf, parseDeadLetterRecord, replayedNote } from './dead-letter.js';
import { EVENT_HEADERS, type RecordReader } from './event-records.js';
import { LetterSet } from './letter-set.js';
import { type KafkaRecord, type OutgoingRecord, positionKey } from './records.js';
import { SCHEMA_ID_HEADER } from './registry/framing.js';
import { type SchemaCache, schemaIdsIn, type Schemas } from './registry/schemas.js';
import { onTopic } from './right.js';
import { nameAllMissing } from './rights.js';
import { deadLetterTopic, eventTopics } from './settings.js';
import { readTopic } from './topic-reader.js';

export interface DeadLetterSummary {
  total: number;
  /** Most frequent first, each with its first letter. */
  reasons: { reason: string; count: number; example: { source: string; detail: string } }[];
}

export interface ReplayCounts {
  replayed: number;
  /** Those that would only come back, or that their topic can't take. They stay. */
  kept: number;
  /** Why they stay. */
  reasons: Record<string, number>;
}

/** The letters that wait in the topic, a page at a time: whole, each once, and without those already replayed. */
export async function* waitingLetters(client: KafkaClient, reason?: string): AsyncGenerator<DeadLetter[]> {
  const topic = deadLetterTopic(client.settings);
  if (!(await client.hasTopic(topic).catch(nameAllMissing(client, [onTopic('Read', topic)])))) {
    throw new UserError(
      'unknown_topic',
      `Kafka has no topic ${topic}. Check KAFKA_TOPIC, or run \`serve\` to create it.`,
    );
  }
  const done = new LetterSet();
  /** An earlier version knew its letters by their keys alone. */
  const formerlyReplayed = new Set<string>();
  for await (const records of readTopic(client, topic)) {
    for (const entry of records.map(parseDeadLetterRecord)) {
      if (entry.kind !== 'replayed') continue;
      if (entry.digest === undefined) formerlyReplayed.add(entry.key);
      else done.add({ ...entry, digest: entry.digest });
    }
  }

  const partial = new Map<string, Buffer>();
  for await (const records of readTopic(client, topic)) {
    const page: DeadLetter[] = [];
    for (const entry of records.map(parseDeadLetterRecord)) {
      if (entry.kind !== 'letter' || (reason !== undefined && entry.letter.reason !== reason)) continue;
      const { letter, start, size } = entry;
      const key = `${positionKey(letter.source)}/${letter.topicId}/${letter.timestamp}/${size}`;
      const sofar = partial.get(key) ?? Buffer.alloc(0);
      // A redelivery repeats parts, perhaps in other sizes. One with a hole before it has lost a part to retention.
      if (start > sofar.length) continue;
      const value = Buffer.concat([sofar, letter.value.subarray(sofar.length - start)]);
      if (value.length < size) {
        partial.set(key, value);
        continue;
      }
      partial.delete(key);
      const whole = { ...letter, value };
      const name = nameOf(whole);
      const wasReplayed = name.topicId === undefined && formerlyReplayed.has(name.key);
      if (!done.has(name) && !wasReplayed) page.push(whole);
      done.add(name);
    }
    yield page;
  }
}

export async function summarize(pages: AsyncIterable<DeadLetter[]>): Promise<DeadLetterSummary> {
  const reasons = new Map<string, DeadLetterSummary['reasons'][number]>();
  let total = 0;
  for await (const page of pages) {
    for (const { reason, source, detail } of page) {
      const row = reasons.get(reason) ?? {
        reason,
        count: 0,
        example: { source: positionKey(source), detail },
      };
      reasons.set(reason, row);
      row.count++;
      total++;
    }
  }
  return { total, reasons: [...reasons.values()].sort((a, b) => b.count - a.count) };
}

/** Sends each letter that now reads back to the topic it came from, which decides its partner and format. */
export async function replay(
  client: KafkaClient,
  reader: RecordReader,
  cache: SchemaCache,
  { reason, dryRun }: { reason?: string; dryRun?: boolean },
): Promise<ReplayCounts> {
  const counts: ReplayCounts = { replayed: 0, kept: 0, reasons: {} };
  const keep = (why: string): void => {
    counts.kept++;
    counts.reasons[why] = (counts.reasons[why] ?? 0) + 1;
  };
  const topics = eventTopics(client.settings).map(({ name }) => name);

  async function send(topic: string, letters: DeadLetter[]): Promise<void> {
    try {
      if (!dryRun) {
        await client.publish(topic, letters.map(replayRecord));
        await client.publish(deadLetterTopic(client.settings), letters.map(replayedNote));
      }
      counts.replayed += letters.length;
    } catch (error) {
      if (!isTooLarge(error)) throw error;
      if (letters.length === 1) return keep('too_large_for_topic');
      for (const letter of letters) await send(topic, [letter]);
    }
  }

  for await (const page of waitingLetters(client, reason)) {
    // Every schema is asked for, however many are unknown: a replay holds up no other record.
    const schemas = await cache.lookUp(schemaIdsIn(page.map(recordOf)), Infinity);
    const readable: DeadLetter[] = [];
    for (const letter of page) {
      const obstacle = topics.includes(letter.source.topic)
        ? rejection(letter, reader, schemas)
        : 'topic_not_consumed';
      if (obstacle) keep(obstacle);
      else readable.push(letter);
    }
    for (const topic of topics)
      await send(
        topic,
        readable.filter(({ source }) => source.topic === topic),
      );
  }
  return counts;
}

function recordOf({ source, timestamp = -1, value, schemaHeader, reason, detail }: DeadLetter): KafkaRecord {
  const record = { ...source, timestamp, key: null, value, headers: { [SCHEMA_ID_HEADER]: schemaHeader } };
  return reason === 'unreadable_batch' ? { ...record, unreadable: detail } : record;
}

function rejection(letter: DeadLetter, reader: RecordReader, schemas: Schemas): string | null {
  if (letter.reason === 'unreadable_batch') return letter.reason;
  const outcomes = reader.read(recordOf(letter), Date.now(), schemas);
  return outcomes.find((outcome) => outcome.status === 'rejected')?.code ?? null;
}

/** With its first origin and timestamp, it is the event that it would have been, however often it is replayed. */
function replayRecord({ source, timestamp, value, schemaHeader }: DeadLetter): OutgoingRecord {
  const headers: OutgoingRecord['headers'] = { [EVENT_HEADERS.origin]: `kafka:${positionKey(source)}` };
  if (timestamp !== undefined) headers[EVENT_HEADERS.timestamp] = String(timestamp);
  if (schemaHeader) headers[SCHEMA_ID_HEADER] = schemaHeader;
  return { value, headers };
}
