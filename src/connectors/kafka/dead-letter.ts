import { createHash } from 'node:crypto';
import { UserError } from '../../support/errors.js';
import type { KafkaClient } from './client/client.js';
import { timestampOf } from './event-records.js';
import { headerOf, type KafkaRecord, type OutgoingRecord, type Position, positionKey } from './records.js';
import { MAX_HEADER_BYTES, SCHEMA_ID_HEADER } from './registry/framing.js';
import { deadLetterTopic } from './settings.js';

/** A record that could not be read, with where it stood and why. */
export interface DeadLetter {
  source: Position;
  timestamp: number | undefined;
  reason: string;
  /** Names the cause, and quotes nothing from the record. */
  detail: string;
  value: Buffer;
  /** The header that names the value's schema, where the record had one. */
  schemaHeader?: Buffer | undefined;
  /** The ID of the record's topic, or of its cluster where topics have none. It is added as the letter is published. */
  topicId?: string;
}

/** Tells a letter from others with its key, which a topic that is made again gives out again. */
export interface LetterName {
  key: string;
  /** Of its topic's name, its timestamp and its bytes, all of which a mirror keeps. */
  digest: string;
  topicId: string | undefined;
}

/** One record of the dead-letter topic: a letter or a part of one, or the note that a letter was replayed. */
export type DeadLetterRecord =
  | { kind: 'letter'; letter: DeadLetter; start: number; size: number }
  // An earlier version's note has only the key.
  | { kind: 'replayed'; key: string; digest: string | undefined; topicId: string | undefined }
  | { kind: 'foreign' };

const FORMAT = 1;
/** Only of a letter with a schema's header, which a reader of the first format would replay without it. */
const FORMAT_WITH_SCHEMA = 2;
const HEADERS = {
  format: 'devicegraph-format',
  reason: 'devicegraph-reason',
  detail: 'devicegraph-detail',
  topic: 'devicegraph-topic',
  partition: 'devicegraph-partition',
  offset: 'devicegraph-offset',
  timestamp: 'devicegraph-timestamp',
  /** `START/SIZE`, only on a part of a value that was too large for the topic. */
  part: 'devicegraph-part',
  replayed: 'devicegraph-replayed',
  topicId: 'devicegraph-topic-id',
  /** Only on the note of a replay. */
  digest: 'devicegraph-digest',
} as const;

const SMALLEST_PART_BYTES = 256;
/** Fits the topic as it is created. A broker hangs up on a request far above its limit, where it could refuse. */
const LARGEST_PART_BYTES = 1.5 * 2 ** 20;

export function deadLetterOf(
  record: KafkaRecord,
  { code, detail }: { code: string; detail: string },
): DeadLetter {
  const { topic, partition, offset } = record;
  // A longer one is broken, and stays so.
  const schemaHeader = record.headers[SCHEMA_ID_HEADER]?.subarray(0, MAX_HEADER_BYTES + 1);
  return {
    source: { topic, partition, offset },
    timestamp: timestampOf(record),
    reason: code,
    detail,
    // A copy: a view would keep the whole fetch in memory.
    value: Buffer.from(record.value ?? ''),
    ...(schemaHeader && { schemaHeader: Buffer.from(schemaHeader) }),
  };
}

/** A value that the topic won't take whole goes in parts, so that no record can hold up its partition. */
export async function publishDeadLetters(client: KafkaClient, letters: readonly DeadLetter[]): Promise<void> {
  const ids = await client.topicIds([...new Set(letters.map(({ source }) => source.topic))]);
  const placed = letters.map((letter) => {
    const { topicId, clusterId } = ids.get(letter.source.topic)!;
    return { ...letter, topicId: topicId ?? clusterId ?? undefined };
  });
  for (let partBytes = LARGEST_PART_BYTES; ; partBytes = Math.floor(partBytes / 2)) {
    try {
      const records = placed.flatMap((letter) => recordsOf(letter, partBytes));
      return await client.publish(deadLetterTopic(client.settings), records);
    } catch (error) {
      if (!isTooLarge(error) || partBytes < SMALLEST_PART_BYTES) throw error;
    }
  }
}

export function isTooLarge(error: unknown): boolean {
  return error instanceof UserError && error.code === 'kafka_record_too_large';
}

function recordsOf(
  { source, timestamp, reason, detail, value, schemaHeader, topicId }: DeadLetter,
  partBytes: number,
): OutgoingRecord[] {
  const key = positionKey(source);
  const headers = {
    [HEADERS.format]: String(schemaHeader ? FORMAT_WITH_SCHEMA : FORMAT),
    [HEADERS.reason]: reason,
    [HEADERS.detail]: detail,
    [HEADERS.topic]: source.topic,
    [HEADERS.partition]: String(source.partition),
    [HEADERS.offset]: String(source.offset),
    ...(timestamp !== undefined && { [HEADERS.timestamp]: String(timestamp) }),
    ...(schemaHeader && { [SCHEMA_ID_HEADER]: schemaHeader }),
    ...(topicId !== undefined && { [HEADERS.topicId]: topicId }),
  };
  if (value.length <= partBytes) return [{ key, value, headers }];
  const parts: OutgoingRecord[] = [];
  for (let start = 0; start < value.length; start += partBytes) {
    const part = { [HEADERS.part]: `${start}/${value.length}` };
    parts.push({ key, value: value.subarray(start, start + partBytes), headers: { ...headers, ...part } });
  }
  return parts;
}

export function nameOf({ source, timestamp, value, topicId }: DeadLetter): LetterName {
  const digest = createHash('sha256').update(`${source.topic}/${timestamp}/`).update(value).digest('hex');
  return { key: positionKey(source), digest: digest.slice(0, 32), topicId };
}

export function replayedNote(letter: DeadLetter): OutgoingRecord {
  const { key, digest, topicId } = nameOf(letter);
  return {
    key,
    value: null,
    headers: {
      [HEADERS.format]: String(FORMAT),
      [HEADERS.replayed]: '1',
      [HEADERS.digest]: digest,
      ...(topicId !== undefined && { [HEADERS.topicId]: topicId }),
    },
  };
}

export function parseDeadLetterRecord(record: KafkaRecord): DeadLetterRecord {
  const header = (name: keyof typeof HEADERS): string | undefined => headerOf(record, HEADERS[name]);
  if (Number(header('format')) > FORMAT_WITH_SCHEMA) {
    throw new UserError(
      'newer_format',
      'The dead-letter topic was written by a newer devicegraph. Upgrade to read it.',
    );
  }
  const topicId = header('topicId');
  if (header('replayed') && record.key) {
    return { kind: 'replayed', key: record.key.toString(), digest: header('digest'), topicId };
  }
  const [reason, topic] = [header('reason'), header('topic')];
  if (!reason || !topic) return { kind: 'foreign' };
  const value = record.value ?? Buffer.alloc(0);
  const [start = 0, size = value.length] = header('part')?.split('/').map(Number) ?? [];
  const source = { topic, partition: Number(header('partition')), offset: Number(header('offset')) };
  const letter = {
    source,
    timestamp: timestampOf(record),
    reason,
    detail: header('detail') ?? '',
    value,
    topicId,
  };
  const schemaHeader = record.headers[SCHEMA_ID_HEADER];
  return { kind: 'letter', letter: schemaHeader ? { ...letter, schemaHeader } : letter, start, size };
}
