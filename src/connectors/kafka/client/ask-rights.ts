/** Asks the brokers what this client may do, and changes nothing. It reaches inside kafkajs for a newer request. */
import { createRequire } from 'node:module';
import type { Broker, Cluster } from 'kafkajs';
import { namesIn, onGroup, onTopic, type Operation, type Right } from '../right.js';
import { deniedRights, isAnswer, TOPIC_DENIED } from './errors.js';

const require = createRequire(import.meta.url);

export interface Verdict {
  right: Right;
  /** Undefined where the brokers don't tell. */
  isAllowed: boolean | undefined;
}

interface TopicAccess {
  name: string;
  errorCode: number;
  /** A bit for each operation that is allowed. */
  operations?: number;
}

interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readBoolean(): boolean;
  readString(): string;
  readArray<Item>(read: () => Item): Item[];
}

type Encoder = Record<'writeArray' | 'writeBoolean', (value: unknown) => Encoder>;

interface BrokerInside extends Broker {
  versions: Record<number, { maxVersion: number }>;
  connectionPool: { send(exchange: object): Promise<TopicAccess[]> };
  heartbeat(request: { groupId: string; memberId: string; groupGenerationId: number }): Promise<unknown>;
  createTopics(request: { topics: object[]; validateOnly: true }): Promise<unknown>;
}

const Decoder = require('kafkajs/src/protocol/decoder') as new (bytes: Buffer) => Decoder;
const Encoder = require('kafkajs/src/protocol/encoder') as new () => Encoder;

/** The first version whose answer has the authorized operations, from Kafka 2.3. */
const METADATA = { apiKey: 3, apiName: 'Metadata', apiVersion: 8 };
const OPERATION_BITS: Record<Operation, number> = {
  Read: 3,
  Write: 4,
  Create: 5,
  Describe: 8,
  DescribeConfigs: 10,
};
const OPERATIONS_OMITTED = -(2 ** 31);
const UNKNOWN_TOPIC = 3;

/** A verdict on each right, on Describe for each topic and group, and on Create for each topic that doesn't exist. */
export async function askRights(cluster: Cluster, rights: readonly Right[]): Promise<Verdict[]> {
  await cluster.refreshMetadata();
  const broker = (await cluster.findControllerBroker()) as BrokerInside;
  const verdicts: Verdict[] = [];
  const topics = await topicAccess(broker, namesIn(rights, 'topic'));
  for (const name of namesIn(rights, 'topic')) {
    const access = topics.find((topic) => topic.name === name);
    const own = rights.filter((right) => right.resource === 'topic' && right.name === name);
    for (const right of [...own, onTopic('Describe', name)])
      verdicts.push({ right, isAllowed: allows(access, right.operation) });
    if (access?.errorCode === UNKNOWN_TOPIC)
      verdicts.push({ right: onTopic('Create', name), isAllowed: await mayCreate(broker, access) });
  }
  for (const groupId of namesIn(rights, 'group')) {
    if (rights.some((right) => right.resource === 'group' && right.operation === 'Read')) {
      // Any broker checks the right first, so the coordinator is not looked up, which can create the offsets topic.
      const heartbeat = broker.heartbeat({ groupId, memberId: 'never-joined', groupGenerationId: -1 });
      verdicts.push({ right: onGroup('Read', groupId), isAllowed: await isAllowed(heartbeat) });
    }
    const description = broker.describeGroups({ groupIds: [groupId] });
    verdicts.push({ right: onGroup('Describe', groupId), isAllowed: await isAllowed(description) });
  }
  return verdicts;
}

function allows(access: TopicAccess | undefined, operation: Operation): boolean | undefined {
  // Nothing can be done with a topic that may not be described.
  if (access?.errorCode === TOPIC_DENIED) return false;
  if (access?.operations === undefined) return undefined;
  return (access.operations & (1 << OPERATION_BITS[operation])) !== 0;
}

/** Create on the whole cluster does too, and only a dry run shows that. */
async function mayCreate(broker: BrokerInside, access: TopicAccess): Promise<boolean> {
  if (allows(access, 'Create')) return true;
  const topics = [{ topic: access.name, numPartitions: 1, replicationFactor: 1 }];
  return isAllowed(broker.createTopics({ topics, validateOnly: true }));
}

/** Any other error in an answer means that the request got past the ACLs. */
async function isAllowed(request: Promise<unknown>): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if (!isAnswer(error)) throw error;
    return deniedRights(error).length === 0;
  }
}

/** Nothing, from a broker that is too old to tell. */
async function topicAccess(broker: BrokerInside, topics: string[]): Promise<TopicAccess[]> {
  const { versions, connectionPool } = broker;
  if (topics.length === 0 || versions[METADATA.apiKey]!.maxVersion < METADATA.apiVersion) return [];
  const [createsTopics, withClusterOperations, withTopicOperations] = [false, false, true];
  const body = new Encoder()
    .writeArray(topics)
    .writeBoolean(createsTopics)
    .writeBoolean(withClusterOperations)
    .writeBoolean(withTopicOperations);
  return connectionPool.send({
    request: { ...METADATA, encode: () => body },
    response: { decode: decodeTopics, parse: (answer: TopicAccess[]) => answer },
  });
}

function decodeTopics(bytes: Buffer): TopicAccess[] {
  const from = new Decoder(bytes);
  const int32 = (): number => from.readInt32();
  const skipBroker = (): unknown => [int32(), from.readString(), int32(), from.readString()];
  const skipNodes = (): unknown => from.readArray(int32);
  const skipPartition = (): unknown => [
    [from.readInt16(), int32(), int32(), int32()], // Error, index, leader and its epoch
    [skipNodes(), skipNodes(), skipNodes()], // Replicas: all, in sync, and offline
  ];
  int32(); // Throttle time
  from.readArray(skipBroker);
  from.readString(); // Cluster
  int32(); // Controller
  return from.readArray(() => {
    const errorCode = from.readInt16();
    const name = from.readString();
    from.readBoolean(); // Whether it is internal
    from.readArray(skipPartition);
    const operations = int32();
    return { name, errorCode, ...(operations !== OPERATIONS_OMITTED && { operations }) };
  });
}
