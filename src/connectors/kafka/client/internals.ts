/** Everything that reaches inside kafkajs, which is unmaintained. It is why the package's version is pinned. */
import { createRequire } from 'node:module';
import type { Cluster, Kafka } from 'kafkajs';
import type { OutgoingRecord, Slice } from '../records.js';
import { encodeRecordBatch } from './encode-batch.js';
import { decodeRecordBatches, type FetchedMessage, holdsRecordBatches } from './record-batches.js';

const require = createRequire(import.meta.url);

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface Decoder {
  buffer: Buffer;
  offset: number;
}

type Encoder = Record<
  'writeInt16' | 'writeInt32' | 'writeString' | 'writeBytes',
  (value: unknown) => Encoder
>;

interface ProduceRequest {
  acks: number;
  timeout: number;
  topicData: { topic: string; partitions: { partition: number; messages: OutgoingRecord[] }[] }[];
}

/** One partition's part of a fetch, without transaction markers or aborted records. */
export interface FetchedPartition {
  topic: string;
  partition: number;
  highWatermark: string;
  messages: FetchedMessage[];
  isEmptyDueToFiltering(): boolean;
  lastOffset(): string;
}

export const FetchedPartition = require('kafkajs/src/consumer/batch') as new (
  topic: string,
  fetchedOffset: string,
  answer: object,
) => FetchedPartition;

/** With nothing to send, each connection's queue would re-arm its timer about 900 times a second. */
function quietIdleQueues(): void {
  const { prototype } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}

/** kafkajs loads its fetch responses at the first fetch, and they then pick up this decoder. */
function replaceRecordDecoder(): void {
  const path = require.resolve('kafkajs/src/protocol/requests/fetch/v4/decodeMessages');
  const original = require(path) as (decoder: Decoder) => Promise<unknown[]>;
  require.cache[path]!.exports = (decoder: Decoder): Promise<unknown[]> | unknown[] => {
    const start = decoder.offset + 4;
    const bytes = decoder.buffer.subarray(
      start,
      start + Math.max(0, decoder.buffer.readInt32BE(decoder.offset)),
    );
    if (!holdsRecordBatches(bytes)) return original(decoder);
    decoder.offset = start + bytes.length;
    return decodeRecordBatches(bytes);
  };
}

/** The records that `KafkaClient` is sending. Any other use of kafkajs in the process keeps its own encoder. */
export const ownRecords = new WeakSet<OutgoingRecord>();

/** Produce requests of version 3 and later are all built by this one, which is loaded at the first send. */
function replaceRecordEncoder(): void {
  const path = require.resolve('kafkajs/src/protocol/requests/produce/v3/request');
  const original = require(path) as (request: ProduceRequest) => object;
  const Encoder = require('kafkajs/src/protocol/encoder') as new () => Encoder;
  const crc32c = require('kafkajs/src/protocol/recordBatch/crc32C') as (bytes: Buffer) => number;

  function encode({ acks, timeout, topicData }: ProduceRequest): Encoder {
    const noTransaction = null;
    const body = new Encoder().writeString(noTransaction).writeInt16(acks).writeInt32(timeout);
    body.writeInt32(topicData.length);
    for (const { topic, partitions } of topicData) {
      body.writeString(topic).writeInt32(partitions.length);
      for (const { partition, messages } of partitions) {
        body.writeInt32(partition).writeBytes(encodeRecordBatch(messages, Date.now(), crc32c));
      }
    }
    return body;
  }

  require.cache[path]!.exports = (request: ProduceRequest): object => {
    const first = request.topicData[0]?.partitions[0]?.messages[0];
    return { ...original(request), ...(first && ownRecords.has(first) && { encode: () => encode(request) }) };
  };
}

quietIdleQueues();
replaceRecordDecoder();
replaceRecordEncoder();

/** The brokers, for fetching with no consumer group. kafkajs shows them only to a partition assigner. */
export function clusterOf(kafka: Kafka): Cluster {
  let shown: Cluster | undefined;
  kafka.consumer({
    groupId: 'never-joined',
    allowAutoTopicCreation: false,
    partitionAssigners: [
      ({ cluster }) => {
        shown = cluster;
        return undefined as never;
      },
    ],
  });
  return shown!;
}

/** For a fetch that held at least one record, even if none is left to show. */
export function sliceOf(fetched: FetchedPartition): Slice {
  const { topic, partition } = fetched;
  const offset = Number(fetched.lastOffset()) + 1;
  return {
    records: fetched.messages.map((message) => ({
      topic,
      partition,
      offset: Number(message.offset),
      timestamp: Number(message.timestamp),
      key: message.key,
      value: message.value,
      headers: message.headers,
      unreadable: message.unreadable,
    })),
    next: { topic, partition, offset },
    behind: Math.max(0, Number(fetched.highWatermark) - offset),
  };
}
