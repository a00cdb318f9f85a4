import type { KafkaClient } from './client/client.js';
import {
  type Extent,
  type GapCause,
  type KafkaRecord,
  type Partition,
  partitionKey,
  type Position,
  type Slice,
} from './records.js';

/** Reading had to go on from another offset than the expected one. */
export interface Gap extends Partition {
  expected: number;
  found: number;
  cause: GapCause;
}

export interface SlicePage {
  slices: Slice[];
  gaps: Gap[];
  /** Of every partition, after this page. */
  positions: Position[];
  /** How many offsets are still to be read, as far as is known. */
  lag: number;
}

const IDLE_WAIT_MS = 500;
/** How soon a partition that was added to a topic is found. */
const SURVEY_EVERY_MS = 30_000;

/**
 * Follows topics from positions that the caller keeps, and from the oldest record where it has none. It fetches
 * only when asked for a page, yields an empty one twice a second when idle, and throws `Unavailable` in an outage.
 */
export async function* followTopics(
  client: KafkaClient,
  topics: readonly string[],
  from: readonly Position[],
  signal?: AbortSignal,
): AsyncGenerator<SlicePage> {
  const saved = new Map(from.map((position) => [partitionKey(position), position.offset]));
  const partitions = new Map<string, { next: Position; end: number }>();
  const lag = (): number =>
    [...partitions.values()].reduce((sum, { next, end }) => sum + Math.max(0, end - next.offset), 0);
  const positions = (): Position[] => [...partitions.values()].map(({ next }) => next);

  /** A new leader can report an end that is too low for a moment, so only a refused fetch proves a shorter topic. */
  function survey({ topic, partition, start, end }: Extent, wasRefused: boolean): Gap[] {
    const key = partitionKey({ topic, partition });
    const expected = partitions.get(key)?.next.offset ?? saved.get(key) ?? 0;
    const found = expected < start || (wasRefused && expected > end) ? start : expected;
    partitions.set(key, { next: { topic, partition, offset: found }, end });
    if (found === expected) return [];
    return [{ topic, partition, expected, found, cause: found > expected ? 'deleted' : 'truncated' }];
  }

  const fetcher = client.fetcher();
  try {
    const gaps: Gap[] = [];
    let slices: Slice[] | null = [];
    let surveyAt = 0;
    while (!signal?.aborted) {
      if (!slices || performance.now() >= surveyAt) {
        for (const extent of await client.extents(topics)) gaps.push(...survey(extent, !slices));
        surveyAt = performance.now() + SURVEY_EVERY_MS;
      }
      // While one broker has records to give, no time is spent waiting on another that has none.
      slices = await fetcher.fetch(positions(), slices?.length && lag() > 0 ? 0 : IDLE_WAIT_MS);
      if (!slices) continue;
      for (const { next, behind } of slices) {
        partitions.set(partitionKey(next), { next, end: next.offset + behind });
      }
      yield { slices, gaps: gaps.splice(0), positions: positions(), lag: lag() };
    }
  } finally {
    await fetcher.close();
  }
}

/** All that a topic holds now, and perhaps a little that arrives meanwhile. */
export async function* readTopic(client: KafkaClient, topic: string): AsyncGenerator<KafkaRecord[]> {
  const ends = new Map<string, number>();
  for (const extent of await client.extents([topic])) ends.set(partitionKey(extent), extent.end);
  for await (const { slices, positions } of followTopics(client, [topic], [])) {
    for (const { records } of slices) yield records;
    if (positions.every((position) => position.offset >= (ends.get(partitionKey(position)) ?? 0))) return;
  }
}
