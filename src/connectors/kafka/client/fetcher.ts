import type { Cluster, Kafka } from 'kafkajs';
import type { Position, Slice } from '../records.js';
import { Connection } from './connection.js';
import { hasType } from './errors.js';
import { FetchedPartition, clusterOf, sliceOf } from './internals.js';

/** A broker sends a batch that is larger than these all the same. */
export const FETCH_BYTES = { partition: 2 ** 20, total: 4 * 2 ** 20 };
const READ_COMMITTED = 1;

interface FetchAnswer {
  responses: { topicName: string; partitions: { partition: number; messages: unknown[] }[] }[];
}

/** Reads partitions with no consumer group, so it leaves nothing behind on the brokers. */
export class Fetcher {
  private readonly cluster: Connection<Cluster>;

  constructor(kafka: Kafka) {
    this.cluster = new Connection(() => clusterOf(kafka));
  }

  /** What follows the positions, waiting up to `waitMs` for something. Null when one is outside its partition. */
  fetch(positions: readonly Position[], waitMs: number): Promise<Slice[] | null> {
    return this.cluster.use(async (cluster) => {
      await cluster.addMultipleTargetTopics(positions.map(({ topic }) => topic));
      await cluster.refreshMetadataIfNecessary();
      const byLeader = new Map<string, Position[]>();
      for (const position of positions) {
        // With no leader known, looking one up fails, and the next call starts with fresh metadata.
        const [leader = '-1'] = Object.keys(
          cluster.findLeaderForPartitions(position.topic, [position.partition]),
        );
        byLeader.set(leader, [...(byLeader.get(leader) ?? []), position]);
      }
      try {
        const fetches = [...byLeader].map(([leader, led]) => fetchFrom(cluster, leader, led, waitMs));
        return (await Promise.all(fetches)).flat();
      } catch (error) {
        if (hasType(error, 'OFFSET_OUT_OF_RANGE')) return null;
        throw error;
      }
    });
  }

  close(): Promise<void> {
    return this.cluster.close();
  }
}

async function fetchFrom(
  cluster: Cluster,
  nodeId: string,
  positions: Position[],
  waitMs: number,
): Promise<Slice[]> {
  const broker = await cluster.findBroker({ nodeId });
  const { responses } = (await broker.fetch({
    isolationLevel: READ_COMMITTED,
    maxWaitTime: waitMs,
    maxBytes: FETCH_BYTES.total,
    topics: positions.map(({ topic, partition, offset }) => ({
      topic,
      partitions: [{ partition, fetchOffset: String(offset), maxBytes: FETCH_BYTES.partition }],
    })),
  })) as FetchAnswer;
  return responses.flatMap(({ topicName, partitions }) =>
    partitions
      .filter(({ messages }) => messages.length > 0)
      .map((answer) => {
        const from = positions.find(
          ({ topic, partition }) => topic === topicName && partition === answer.partition,
        )!;
        return sliceOf(new FetchedPartition(topicName, String(from.offset), answer));
      }),
  );
}
