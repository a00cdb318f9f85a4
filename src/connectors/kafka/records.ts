/** What the rest of the service knows of Kafka. Only `client/` knows the library behind it. */

export interface Partition {
  topic: string;
  partition: number;
}

/** A record's place, or, as a reading position, the place of the next record to read. */
export interface Position extends Partition {
  offset: number;
}

/**
 * The offsets that a partition holds now: from `start` up to, but not including, `end`. While a transaction is open,
 * `end` is where that began.
 */
export interface Extent extends Partition {
  start: number;
  end: number;
}

/** Why a record is missed: it was deleted, its partition became shorter, its topic is another, or its batch is unreadable. */
export const GAP_CAUSES = ['deleted', 'truncated', 'replaced', 'unreadable'] as const;
export type GapCause = (typeof GAP_CAUSES)[number];

/** What Kafka calls a topic, besides its name. Null where the broker has no such ID. */
export interface TopicIds {
  clusterId: string | null;
  topicId: string | null;
}

export interface KafkaRecord extends Position {
  /** Negative when the record has none. */
  timestamp: number;
  key: Buffer | null;
  value: Buffer | null;
  headers: Record<string, Buffer | null | undefined>;
  /** Set when this stands for a batch that could not be read. `value` is then the batch's bytes. */
  unreadable?: string;
}

/** Consecutive records of one partition. It has none where its offsets held only markers or aborted records. */
export interface Slice {
  records: KafkaRecord[];
  /** Past these records, and any transaction markers after them. */
  next: Position;
  /** How many offsets the partition had beyond `next`, and before any open transaction. */
  behind: number;
}

export interface OutgoingRecord {
  key?: string;
  value: Buffer | string | null;
  headers?: Record<string, Buffer | string>;
}

/** `topic/partition`. A topic's name holds no slash. */
export function partitionKey({ topic, partition }: Partition): string {
  return `${topic}/${partition}`;
}

export function positionKey({ topic, partition, offset }: Position): string {
  return `${topic}/${partition}/${offset}`;
}

export function headerOf(record: KafkaRecord, name: string): string | undefined {
  return record.headers[name]?.toString();
}
