/** Topic IDs come with version 10 of the Metadata request, in Kafka 2.8. kafkajs stops at version 6. */
import { createRequire } from 'node:module';
import type { Broker, Cluster } from 'kafkajs';
import type { TopicIds } from '../records.js';
import { AccessDenied, onTopic } from '../right.js';
import { TOPIC_DENIED } from './errors.js';

const require = createRequire(import.meta.url);

interface Encoder {
  writeUVarInt(value: number): Encoder;
  writeUVarIntString(value: string): Encoder;
  writeBoolean(value: boolean): Encoder;
  writeBuffer(value: Buffer): Encoder;
}

interface Decoder {
  readInt16(): number;
  readBytes(count: number): Buffer;
  readUVarIntString(): string | null;
  readUVarIntArray<Item>(readItem: () => Item): Item[] | null;
  readTaggedFields(): unknown;
}

interface Answer {
  clusterId: string | null;
  topics: { name: string; errorCode: number; topicId: string | null }[];
}

interface ConnectedBroker extends Broker {
  versions: Partial<Record<number, { maxVersion: number }>>;
  connectionPool: { send(exchange: { request: object; response: object }): Promise<Answer> };
}

const Encoder = require('kafkajs/src/protocol/encoder') as new () => Encoder;
const Decoder = require('kafkajs/src/protocol/decoder') as new (bytes: Buffer) => Decoder;
const { createErrorFromCode } = require('kafkajs/src/protocol/error') as {
  createErrorFromCode: (code: number) => Error;
};

const METADATA = { apiKey: 3, apiVersion: 10, apiName: 'Metadata' };
/** What a broker gives for a topic that has none. */
const NO_ID = Buffer.alloc(16);
const NO_TAGGED_FIELDS = 0;

/** As the broker knows them now. Throws if a topic is missing. */
export async function readTopicIds(
  cluster: Cluster,
  topics: readonly string[],
): Promise<Map<string, TopicIds>> {
  const { brokerPool } = cluster as unknown as {
    brokerPool: { findConnectedBroker(): Promise<ConnectedBroker> };
  };
  const broker = await brokerPool.findConnectedBroker();
  if ((broker.versions[METADATA.apiKey]?.maxVersion ?? 0) < METADATA.apiVersion) {
    const { clusterId = null } = (await broker.metadata([...topics])) as { clusterId?: string | null };
    return new Map(topics.map((topic) => [topic, { clusterId, topicId: null }]));
  }
  const answer = await broker.connectionPool.send({
    request: { ...METADATA, encode: () => encodeRequest(topics) },
    response: { decode: decodeAnswer, parse: (decoded: Answer) => decoded },
  });
  const failed = answer.topics.find(({ errorCode }) => errorCode !== 0);
  if (failed?.errorCode === TOPIC_DENIED) throw new AccessDenied([onTopic('Describe', failed.name)]);
  if (failed) throw createErrorFromCode(failed.errorCode);
  return new Map(answer.topics.map(({ name, topicId }) => [name, { clusterId: answer.clusterId, topicId }]));
}

/** Both bodies start with their header's tagged fields, which kafkajs leaves to them. */
function encodeRequest(topics: readonly string[]): Encoder {
  const body = new Encoder().writeUVarInt(NO_TAGGED_FIELDS).writeUVarInt(topics.length + 1);
  for (const topic of topics)
    body.writeBuffer(NO_ID).writeUVarIntString(topic).writeUVarInt(NO_TAGGED_FIELDS);
  // It creates no topic, and asks for neither the cluster's nor the topics' authorized operations.
  return body.writeBoolean(false).writeBoolean(false).writeBoolean(false).writeUVarInt(NO_TAGGED_FIELDS);
}

function decodeAnswer(bytes: Buffer): Answer {
  const decoder = new Decoder(bytes);
  const skip = (count: number): void => void decoder.readBytes(count);
  const structs = <Item>(readFields: () => Item): Item[] =>
    decoder.readUVarIntArray(() => {
      const item = readFields();
      decoder.readTaggedFields();
      return item;
    }) ?? [];
  const skipBroker = (): void => {
    skip(4); // its ID
    decoder.readUVarIntString(); // host
    skip(4); // port
    decoder.readUVarIntString(); // rack
  };
  const skipPartition = (): void => {
    skip(2 + 4 + 4 + 4); // its error code, index, leader and leader epoch
    // All its replicas, those in sync and those offline.
    for (let list = 0; list < 3; list++) decoder.readUVarIntArray(() => skip(4));
  };

  decoder.readTaggedFields();
  skip(4); // the throttle time
  structs(skipBroker);
  const clusterId = decoder.readUVarIntString();
  skip(4); // the controller's ID
  const topics = structs(() => {
    const errorCode = decoder.readInt16();
    const name = decoder.readUVarIntString()!;
    const id = decoder.readBytes(NO_ID.length);
    skip(1); // whether it is internal
    structs(skipPartition);
    skip(4); // its authorized operations
    return { name, errorCode, topicId: id.equals(NO_ID) ? null : id.toString('base64url') };
  });
  return { clusterId, topics };
}
