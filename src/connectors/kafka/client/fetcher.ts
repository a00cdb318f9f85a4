import type { Batch, Cluster, Kafka } from 'kafkajs';
import type { Logger } from '../../../support/log.js';
import { type Position, positionKey, type Slice } from '../records.js';
import { Connection } from './connection.js';
import { hasType } from './errors.js';
import { FetchDecoder, type FetchedPartition, type SizedSlice } from './fetch-decoder.js';
import { clusterOf, fetchedIn, leaveFetchesUndecoded } from './internals.js';

/** A broker sends a batch that is larger than these all the same. */
export const FETCH_BYTES = { partition: 2 ** 20, total: 4 * 2 ** 20 };
const READ_COMMITTED = 1;
/** A call gives no more slices once they take this much memory. */
const MAX_GIVEN_BYTES = 32 * 2 ** 20;
const MAX_TRIES = 4;

/** One partition's part of a fetch, from `next` on. */
interface Undecoded {
  next: Position;
  slices: AsyncIterator<SizedSlice, void>;
}

interface FetchAnswer {
  responses: { partitions: Pick<Batch, 'messages'>[] }[];
}

/** Reads partitions with no consumer group, so it leaves nothing behind on the brokers. */
export class Fetcher {
  private readonly cluster: Connection<Cluster>;
  private readonly decoder: FetchDecoder;
  /** What is left of the last fetch, for a caller that reads on. */
  private rest: Undecoded[] = [];

  constructor(kafka: Kafka, log: Logger) {
    this.decoder = new FetchDecoder(log);
    this.cluster = new Connection(() => {
      const cluster = clusterOf(kafka);
      leaveFetchesUndecoded(cluster);
      return cluster;
    });
  }

  /** What follows the positions, waiting up to `waitMs` for something. Null when one is outside its partition. */
  async fetch(positions: readonly Position[], waitMs: number): Promise<Slice[] | null> {
    const wanted = new Set(positions.map(positionKey));
    const rest = this.rest.splice(0).filter(({ next }) => wanted.has(positionKey(next)));
    let slices = await this.decodeSome(rest);
    // Bytes that give no slice are in doubt, and the same fetch again settles that.
    for (let tries = 0; slices.length === 0 && tries < MAX_TRIES; tries++) {
      const fetched = await this.fetchBytes(positions, tries === 0 ? waitMs : 0);
      if (!fetched) return null;
      if (fetched.every(({ bytes }) => bytes.length === 0)) break;
      slices = await this.decodeSome(
        fetched.map((part) => ({ next: part, slices: this.decoder.slices(part) })),
      );
    }
    return slices;
  }

  close(): Promise<void> {
    return this.cluster.close();
  }

  private async decodeSome(parts: Undecoded[]): Promise<Slice[]> {
    const slices: Slice[] = [];
    for (let size = 0; parts[0] && size < MAX_GIVEN_BYTES;) {
      const { done, value: slice } = await parts[0].slices.next();
      if (done) {
        parts.shift();
        continue;
      }
      parts[0].next = slice.next;
      slices.push(slice);
      size += slice.size;
    }
    this.rest = parts;
    return slices;
  }

  private fetchBytes(positions: readonly Position[], waitMs: number): Promise<FetchedPartition[] | null> {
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
}

async function fetchFrom(
  cluster: Cluster,
  nodeId: string,
  positions: Position[],
  waitMs: number,
): Promise<FetchedPartition[]> {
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
  return responses.flatMap(({ partitions }) => partitions.flatMap((part) => fetchedIn(part) ?? []));
}
