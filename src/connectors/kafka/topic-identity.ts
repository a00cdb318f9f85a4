/** A topic that is made again, or is on another cluster, has the name of the former one, and offsets of its own. */
import pLimit from 'p-limit';
import type { KafkaClient } from './client/client.js';
import type { Extent, Position, TopicIds } from './records.js';
import { AccessDenied } from './right.js';

export interface TopicIdentity extends TopicIds {
  /** Stands in for a topic ID where the broker has none: a recent record, which another topic would not have. */
  sample?: Sample;
}

interface Sample extends Position {
  timestamp: number;
}

/** By the topic's name. */
export type Identities = ReadonlyMap<string, TopicIdentity>;

/** The last offsets of a partition may be transaction markers. */
const SAMPLE_SPAN = 10;

/** The topics' present identities, and the names of those that are not the ones known. Throws if one is missing. */
export async function identify(
  client: KafkaClient,
  topics: readonly string[],
  known: Identities,
): Promise<{ identities: Identities; replaced: string[] }> {
  const identities = new Map<string, TopicIdentity>();
  const replaced: string[] = [];
  for (const [topic, ids] of await client.topicIds(topics)) {
    const former = known.get(topic);
    // Taken before the former one is looked for, so that a topic that is replaced between the two is noticed.
    const sample = ids.topicId === null ? await newSample(client, topic).catch(unlessDenied) : undefined;
    const isReplaced =
      former !== undefined &&
      (idsDiffer(former, ids) ||
        (former.sample !== undefined && (await lacks(client, former.sample).catch(unlessDenied))));
    if (isReplaced) replaced.push(topic);
    const keepsFormer = ids.topicId === null && !isReplaced;
    identities.set(topic, { ...ids, sample: sample ?? (keepsFormer ? former?.sample : undefined) });
  }
  return { identities, replaced };
}

/** An ID that only one side has says nothing: an upgrade of the brokers gives each topic its first. */
export function idsDiffer(one: TopicIds, other: TopicIds): boolean {
  const differ = (a: string | null, b: string | null): boolean => a !== null && b !== null && a !== b;
  return differ(one.clusterId, other.clusterId) || differ(one.topicId, other.topicId);
}

/** The relay needs no right to read its topic, and then goes without a sample. */
function unlessDenied(error: unknown): undefined {
  if (!(error instanceof AccessDenied)) throw error;
}

async function newSample(client: KafkaClient, topic: string): Promise<Sample | undefined> {
  const size = ({ start, end }: Extent): number => end - start;
  const [longest] = (await client.extents([topic])).sort((a, b) => size(b) - size(a));
  if (!longest || size(longest) === 0) return undefined;
  const { partition, start, end } = longest;
  const records = await client.peek({ topic, partition, offset: Math.max(start, end - SAMPLE_SPAN) });
  const last = records?.at(-1);
  return last && { topic, partition, offset: last.offset, timestamp: last.timestamp };
}

/** A record that retention or compaction took proves nothing. */
async function lacks(client: KafkaClient, sample: Sample): Promise<boolean> {
  const extent = (await client.extents([sample.topic])).find(
    ({ partition }) => partition === sample.partition,
  );
  if (!extent) return true;
  if (extent.start > sample.offset) return false;
  // A new leader can report an end that is too low for a moment, so only a refused fetch proves a shorter topic.
  if (extent.end <= sample.offset)
    return (await client.peek({ ...sample, offset: sample.offset + 1 })) === null;
  const [record] = (await client.peek(sample)) ?? [];
  return record?.offset === sample.offset && record.timestamp !== sample.timestamp;
}

/** Holds topics to what they were at its first check. */
export class TopicWatch {
  private readonly oneAtATime = pLimit(1);
  private identities: Identities = new Map();
  private firstReplaced: string | undefined;

  constructor(
    private readonly client: KafkaClient,
    private readonly topics: readonly string[],
  ) {}

  /** The name of a topic that has been replaced, if any. Throws `Unavailable` when Kafka can't tell. */
  replaced(): Promise<string | undefined> {
    return this.oneAtATime(async () => {
      if (this.firstReplaced !== undefined) return this.firstReplaced;
      const { identities, replaced } = await identify(this.client, this.topics, this.identities);
      this.identities = identities;
      this.firstReplaced = replaced[0];
      return this.firstReplaced;
    });
  }
}
