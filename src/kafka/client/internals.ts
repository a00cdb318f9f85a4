/** Everything that reaches inside kafkajs, which is unmaintained. It is why the package's version is pinned. */
import { createRequire } from 'node:module';
import type { Cluster, Kafka } from 'kafkajs';
import type { Slice } from '../records.js';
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

/** One partition's part of a fetch, without transaction markers or aborted records. */
export interface Batch {
  topic: string;
  partition: number;
  highWatermark: string;
  messages: FetchedMessage[];
  isEmptyDueToFiltering(): boolean;
  lastOffset(): string;
}

export const Batch = require('kafkajs/src/consumer/batch') as new (
  topic: string,
  fetchedOffset: string,
  answer: object,
) => Batch;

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

quietIdleQueues();
replaceRecordDecoder();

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

/** For a batch that held at least one record, even if none is left to show. */
export function sliceOf(batch: Batch): Slice {
  const { topic, partition } = batch;
  const offset = Number(batch.lastOffset()) + 1;
  return {
    records: batch.messages.map((message) => ({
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
    behind: Math.max(0, Number(batch.highWatermark) - offset),
  };
}
