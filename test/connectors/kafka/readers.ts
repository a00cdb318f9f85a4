import { expect } from 'vitest';
import type { KafkaClient } from '../../../src/connectors/kafka/client/client.js';
import type { KafkaRecord } from '../../../src/connectors/kafka/records.js';
import { retryOutage } from '../../../src/support/retry.js';
import type { SeenRecord } from '../../support/java-client.js';
import { totalLag } from './support.js';

/** Partition 0 of the client's main topic, from one offset up to another, with no consumer group. */
export async function fetchedRecords(client: KafkaClient, from: number, end: number): Promise<KafkaRecord[]> {
  const fetcher = client.fetcher();
  const records: KafkaRecord[] = [];
  try {
    for (let next = { topic: client.settings.topic, partition: 0, offset: from }; next.offset < end;) {
      const slices = (await fetcher.fetch([next], 100))!;
      records.push(...slices.flatMap((slice) => slice.records));
      next = slices.at(-1)?.next ?? next;
    }
    return records;
  } finally {
    await fetcher.close();
  }
}

/** What the client's consumer group is handed of its main topic, until it has no lag. */
export async function groupRecords(client: KafkaClient): Promise<KafkaRecord[]> {
  // A new broker loads its group coordinator when first asked for it, and refuses joins until then.
  await retryOutage(() => totalLag(client), { timeoutMs: 60_000, maxDelayMs: 500 });
  const records: KafkaRecord[] = [];
  const stop = new AbortController();
  const running = client.groupMember([client.settings.topic]).run(
    {
      async take(slice, stored) {
        records.push(...slice.records);
        stored(slice.next);
      },
      queue: { idle: async () => {}, finishInHand: async () => {}, abandon() {} },
    },
    stop.signal,
  );
  await Promise.race([running, expect.poll(() => totalLag(client), { interval: 50 }).toBe(0)]).finally(() =>
    stop.abort(),
  );
  await running;
  return records;
}

/** As Java's consumer reports them, less the spaces that pad a value. */
export function asSeen(records: readonly (KafkaRecord | SeenRecord)[]): SeenRecord[] {
  return records.map(({ offset, timestamp, value }) => ({
    offset,
    timestamp,
    value: String(value).trimEnd(),
  }));
}
