import type { KafkaClient } from './client/client.js';
import type { Position } from './records.js';
import type { TopicIdentity } from './topic-identity.js';
import type { Gap } from './topic-reader.js';

/** A reading position that is kept, with what shows whether it still means anything. */
export interface Bookmark extends Position {
  /** Of its topic. An earlier version saved none, and the topic that is there now is then taken for it. */
  identity?: TopicIdentity;
  /** The latest timestamp among the records read. */
  newest?: number;
}

/**
 * Where to go on when a topic has been replaced: at the start of the new one. Nobody can tell any more what the
 * former got after the `former` positions, so each is a gap, unless the new topic is a mirror that reaches back to it.
 */
export async function resumeOnReplacement(
  client: KafkaClient,
  topic: string,
  former: readonly Bookmark[],
  identity: TopicIdentity,
): Promise<{ positions: Bookmark[]; gaps: Gap[] }> {
  const starts = new Map((await client.extents([topic])).map(({ partition, start }) => [partition, start]));
  const mirrored = new Set<number>();
  for (const position of former) {
    if (starts.has(position.partition) && (await isMirrored(client, position)))
      mirrored.add(position.partition);
  }

  const positions: Bookmark[] = [];
  const gaps: Gap[] = [];
  for (const { partition, offset } of former) {
    const start = starts.get(partition);
    if (start !== undefined) positions.push({ topic, partition, offset: start, identity });
    const isWhole = mirrored.has(partition) || (mirrored.size > 0 && offset === 0 && start === 0);
    if (!isWhole) gaps.push({ topic, partition, expected: offset, found: start ?? 0, cause: 'replaced' });
  }
  return { positions, gaps };
}

/** A mirror changes offsets, but keeps each record's partition and timestamp, and their order. */
async function isMirrored(client: KafkaClient, { topic, partition, newest }: Bookmark): Promise<boolean> {
  if (newest === undefined) return false;
  const offset = await client.offsetAt({ topic, partition }, newest);
  const records = await client.peek({ topic, partition, offset });
  return records?.some(({ timestamp }) => timestamp === newest) ?? false;
}
