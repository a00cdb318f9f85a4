/** Makes a broker's refusal say which right is missing. It reaches inside kafkajs, whose errors name nothing. */
import { createRequire } from 'node:module';
import { distinctRights, onGroup, onTopic, type Operation, type Right } from '../right.js';
import { deniedRights, TOPIC_DENIED } from './errors.js';

const require = createRequire(import.meta.url);

const GROUP_DENIED = 30;

/** What a broker checks for each request, on its topics and on its group. */
const CHECKED: Record<string, { topic?: Operation; group?: Operation }> = {
  Metadata: { topic: 'Describe' },
  ListOffsets: { topic: 'Describe' },
  Fetch: { topic: 'Read' },
  Produce: { topic: 'Write' },
  CreateTopics: { topic: 'Create' },
  GroupCoordinator: { group: 'Describe' },
  DescribeGroups: { group: 'Describe' },
  OffsetFetch: { topic: 'Describe', group: 'Describe' },
  OffsetCommit: { topic: 'Read', group: 'Read' },
  JoinGroup: { group: 'Read' },
  SyncGroup: { group: 'Read' },
  Heartbeat: { group: 'Read' },
};

/** An answer, or its part for a topic, a partition or a group. Each kind of request has its own names for them. */
interface Part {
  errorCode?: number;
  topicErrorCode?: number;
  topic?: string;
  topicName?: string;
  groupId?: string;
  topicMetadata?: Part[];
  topicErrors?: Part[];
  topics?: Part[];
  responses?: Part[];
  groups?: Part[];
  partitions?: Part[];
}

interface Exchange {
  response: { parse(answer: Part): Promise<unknown> };
}

interface Definition {
  protocol: (version: object) => (request: { groupId?: string }) => Exchange;
}

interface BrokerPool {
  withBroker: (this: BrokerPool, ask: (broker: object) => Promise<unknown>) => Promise<unknown>;
}

function deniedIn(answer: Part, checked: (typeof CHECKED)[string], groupId = ''): Right[] {
  const { topicMetadata, topicErrors, topics, responses, groups } = answer;
  const rights: Right[] = [];
  for (const part of [answer, ...(topicMetadata ?? topicErrors ?? topics ?? responses ?? groups ?? [])]) {
    for (const { topicErrorCode, errorCode = topicErrorCode } of [part, ...(part.partitions ?? [])]) {
      if (errorCode === TOPIC_DENIED && checked.topic)
        rights.push(onTopic(checked.topic, part.topicName ?? part.topic!));
      if (errorCode === GROUP_DENIED && checked.group)
        rights.push(onGroup(checked.group, part.groupId ?? groupId));
    }
  }
  return distinctRights(rights);
}

/** Sets `denied` on the error that kafkajs throws for an answer that refuses something. */
function nameDeniedRights(): void {
  const { requests } = require('kafkajs/src/protocol/requests') as { requests: Record<string, Definition> };
  for (const [name, checked] of Object.entries(CHECKED)) {
    const { protocol } = requests[name]!;
    requests[name]!.protocol = (version) => (request) => {
      const exchange = protocol(version)(request);
      const parse = (answer: Part): Promise<unknown> =>
        exchange.response.parse(answer).catch((error: Error) => {
          throw Object.assign(error, { denied: deniedIn(answer, checked, request.groupId) });
        });
      return { ...exchange, response: { ...exchange.response, parse } };
    };
  }
}

/** kafkajs asks each broker in turn and drops their errors, so a group that is denied would look like an outage. */
function keepDenials(): void {
  const { prototype } = require('kafkajs/src/cluster/brokerPool') as { prototype: BrokerPool };
  const { withBroker } = prototype;
  prototype.withBroker = async function (ask) {
    let denial: Error | undefined;
    const answer = await withBroker.call(this, (broker) =>
      ask(broker).catch((error: Error) => {
        if (deniedRights(error).length > 0) denial = error;
        throw error;
      }),
    );
    if (answer === null && denial) throw denial;
    return answer;
  };
}

nameDeniedRights();
keepDenials();
