import { UserError } from '../../support/errors.js';
import type { KafkaClient } from './client/client.js';
import { type KafkaRecord, partitionKey } from './records.js';
import { onTopic } from './right.js';
import { nameAllMissing } from './rights.js';
import { followTopics } from './topic-reader.js';

/** An open transaction hides a partition's end, so the sample doesn't wait for it. */
const MAX_EMPTY_FETCHES = 4;

/** Each partition's newest records. It joins no group, and creates and commits nothing. */
export async function newestRecords(
  client: KafkaClient,
  topic: string,
  most: { records: number; bytes: number },
): Promise<{ records: KafkaRecord[]; isWhole: boolean }> {
  const exists = await client.hasTopic(topic).catch(nameAllMissing(client, [onTopic('Read', topic)]));
  if (!exists) throw new UserError('unknown_topic', `Kafka has no topic ${topic}.`);
  const extents = await client.extents([topic]);
  const total = extents.reduce((sum, { start, end }) => sum + end - start, 0);
  const share = Math.min(1, most.records / Math.max(total, 1));
  const from = extents.map(({ partition, start, end }) => ({
    topic,
    partition,
    offset: end - Math.ceil((end - start) * share),
  }));
  const ends = new Map(extents.map((extent) => [partitionKey(extent), extent.end]));
  const isPast = (at: { topic: string; partition: number; offset: number }): boolean =>
    at.offset >= (ends.get(partitionKey(at)) ?? 0);

  const records: KafkaRecord[] = [];
  let bytes = 0;
  let emptyFetches = 0;
  for await (const { slices, positions } of followTopics(client, [topic], from)) {
    for (const record of slices.flatMap((slice) => slice.records)) {
      if (isPast(record)) continue;
      records.push(record);
      bytes += record.value?.length ?? 0;
    }
    if (positions.every(isPast)) return { records, isWhole: share === 1 };
    emptyFetches = slices.length > 0 ? 0 : emptyFetches + 1;
    if (bytes >= most.bytes || emptyFetches === MAX_EMPTY_FETCHES) break;
  }
  return { records, isWhole: false };
}
