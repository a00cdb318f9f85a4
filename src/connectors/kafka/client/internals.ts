/** Fetching and sending, where they reach inside kafkajs, which is unmaintained. So its version is pinned. */
import { createRequire } from 'node:module';
import type { Batch, Broker, Cluster, Kafka } from 'kafkajs';
import type { OutgoingRecord } from '../records.js';
import { encodeRecordBatch } from './encode-batch.js';
import type { FetchedPartition } from './fetch-decoder.js';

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

type FetchRequest = Parameters<Broker['fetch']>[0];

/** A partition's records in a fetch response, left as they came. */
interface Undecoded {
  bytes: Buffer;
  /** With kafkajs's own decoder. */
  decode: () => Promise<unknown[]>;
}

interface PartitionResponse {
  partition: number;
  highWatermark: string;
  lastStableOffset: string;
  abortedTransactions: { producerId: string; firstOffset: string }[];
  messages: Undecoded | unknown[];
}

interface FetchResponse {
  responses: { topicName: string; partitions: PartitionResponse[] }[];
}

/** Passes through kafkajs's consumer as the one message of a partition, and carries all that was fetched of it. */
interface Carrier {
  offset: string;
  fetched: FetchedPartition;
}

/** With nothing to send, each connection's queue would re-arm its timer about 900 times a second. */
function quietIdleQueues(): void {
  const { prototype } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}

/** Those whose fetches go to a `FetchDecoder`. Any other use of kafkajs in the process keeps its own decoder. */
const ownBrokers = new WeakSet<Broker>();

/** kafkajs loads its fetch responses at the first fetch, and they then pick up this in place of its decoder. */
function postponeRecordDecoder(): void {
  const path = require.resolve('kafkajs/src/protocol/requests/fetch/v4/decodeMessages');
  const original = require(path) as (decoder: Decoder) => Promise<unknown[]>;
  const Decoder = require('kafkajs/src/protocol/decoder') as new (buffer: Buffer) => Decoder;
  require.cache[path]!.exports = (decoder: Decoder): Undecoded => {
    const { buffer, offset } = decoder;
    decoder.offset += 4 + Math.max(0, buffer.readInt32BE(offset));
    const field = buffer.subarray(offset, decoder.offset);
    return { bytes: field.subarray(4), decode: () => original(new Decoder(field)) };
  };
}

function divertFetches(): void {
  const { prototype } = require('kafkajs/src/broker') as {
    prototype: { fetch: (this: Broker, request: FetchRequest) => Promise<FetchResponse> };
  };
  const { fetch } = prototype;
  prototype.fetch = async function (request) {
    const response = await fetch.call(this, request);
    for (const { topicName, partitions } of response.responses) {
      for (const part of partitions) {
        if (ownBrokers.has(this)) {
          part.messages = carriersOf(request, topicName, part);
          part.abortedTransactions = [];
        } else if (!Array.isArray(part.messages)) part.messages = await part.messages.decode();
      }
    }
    return response;
  };
}

/** None where there is nothing to tell. */
function carriersOf(request: FetchRequest, topic: string, part: PartitionResponse): Carrier[] {
  const { partition, messages, abortedTransactions } = part;
  if (Array.isArray(messages)) throw new Error('Reading takes a broker of Kafka 0.11 or later.');
  const highWatermark = Number(part.highWatermark);
  // It is -1 where a broker has no transactions.
  const end = Number(part.lastStableOffset) >= 0 ? Number(part.lastStableOffset) : highWatermark;
  if (messages.bytes.length === 0 && end >= highWatermark) return [];
  const { fetchOffset } = request.topics
    .flatMap((asked) => (asked.topic === topic ? asked.partitions : []))
    .find((asked) => asked.partition === partition)!;
  const fetched: FetchedPartition = {
    topic,
    partition,
    offset: Number(fetchOffset),
    bytes: messages.bytes,
    end,
    heldBack: Math.max(0, highWatermark - end),
    aborted: abortedTransactions.map(({ producerId, firstOffset }) => ({
      producerId: BigInt(producerId),
      firstOffset: Number(firstOffset),
    })),
  };
  return [{ offset: fetchOffset, fetched }];
}

/** The records that `KafkaClient` is sending. Any other use of kafkajs in the process keeps its own encoder. */
export const ownRecords = new WeakSet<OutgoingRecord>();

/** Produce requests of version 3 and later are all built by this one, which is loaded at the first send. */
function replaceRecordEncoder(): void {
  const path = require.resolve('kafkajs/src/protocol/requests/produce/v3/request');
  const original = require(path) as (request: ProduceRequest) => object;
  const Encoder = require('kafkajs/src/protocol/encoder') as new () => Encoder;

  function encode({ acks, timeout, topicData }: ProduceRequest): Encoder {
    const noTransaction = null;
    const body = new Encoder().writeString(noTransaction).writeInt16(acks).writeInt32(timeout);
    body.writeInt32(topicData.length);
    for (const { topic, partitions } of topicData) {
      body.writeString(topic).writeInt32(partitions.length);
      for (const { partition, messages } of partitions) {
        body.writeInt32(partition).writeBytes(encodeRecordBatch(messages, Date.now()));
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
postponeRecordDecoder();
divertFetches();
replaceRecordEncoder();

/** From now on, the cluster's fetches are left undecoded, for `fetchedIn`. */
export function leaveFetchesUndecoded(cluster: Cluster): void {
  const findBroker = cluster.findBroker.bind(cluster);
  cluster.findBroker = async (node) => {
    const broker = await findBroker(node);
    ownBrokers.add(broker);
    return broker;
  };
}

/** What a partition of a fetch response carries, or the batch that a consumer makes of one. */
export function fetchedIn({ messages }: Pick<Batch, 'messages'>): FetchedPartition | undefined {
  return (messages as unknown as Carrier[])[0]?.fetched;
}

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
