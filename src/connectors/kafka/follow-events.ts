import type { ParsedEvent } from '../../events/event.js';
import { SECOND } from '../../support/duration.js';
import { type Bookmark, resumeOnReplacement } from './bookmarks.js';
import type { KafkaClient } from './client/client.js';
import { type RecordReader, recordTimeOf } from './event-records.js';
import { inChunks } from './in-chunks.js';
import { partitionKey, type Slice } from './records.js';
import { type SchemaSource, withoutRegistry } from './registry/schemas.js';
import { eventTopics } from './settings.js';
import { identify, type Identities } from './topic-identity.js';
import { followTopics, type Gap } from './topic-reader.js';

export interface EventPage {
  /** The accepted events, exactly as the consumer accepts them. */
  events: ParsedEvent[];
  gaps: Gap[];
  /** Topics that are no longer the ones that were read, and so are read from their start. Such a page has no event. */
  replaced: string[];
  /** Of every partition, after this page. */
  positions: Bookmark[];
  /** How many offsets are still to be read, as far as is known. */
  lag: number;
}

/** A new topic that is just as long as the former gives a fetch neither a record nor an error. */
const IDLE_CHECK_EVERY_MS = 2 * SECOND;

/** `followTopics` over the event topics, parsed. Broken records are passed over: the consumer dead-letters them. */
export async function* followEvents(
  client: KafkaClient,
  reader: RecordReader,
  from: readonly Bookmark[],
  signal: AbortSignal,
  schemasOf: SchemaSource = withoutRegistry,
): AsyncGenerator<EventPage> {
  const topics = eventTopics(client.settings).map(({ name }) => name);
  let positions = from.filter(({ topic }) => topics.includes(topic));
  let known: Identities = new Map(
    positions.flatMap(({ topic, identity }) => (identity ? [[topic, identity]] : [])),
  );

  while (!signal.aborted) {
    const { identities, replaced } = await identify(client, topics, known);
    known = identities;
    if (replaced.length > 0) {
      const gaps: Gap[] = [];
      for (const topic of replaced) {
        const former = positions.filter((position) => position.topic === topic);
        const resumed = await resumeOnReplacement(client, topic, former, known.get(topic)!);
        positions = [...positions.filter((position) => position.topic !== topic), ...resumed.positions];
        gaps.push(...resumed.gaps);
      }
      yield { events: [], gaps, replaced, positions, lag: 0 };
    }

    let checkedAt = performance.now();
    for await (const { slices, gaps, lag, ...page } of followTopics(client, topics, positions, signal)) {
      // A fetch goes by name, so it is only afterwards that one can know which topic answered.
      if (slices.length > 0 || gaps.length > 0 || performance.now() - checkedAt >= IDLE_CHECK_EVERY_MS) {
        const now = await identify(client, topics, known);
        if (now.replaced.length > 0) break;
        known = now.identities;
        checkedAt = performance.now();
      }
      const newest = newestTimes(positions, slices);
      positions = page.positions.map((position) => ({
        ...position,
        identity: known.get(position.topic),
        newest: newest.get(partitionKey(position)),
      }));
      gaps.push(...slices.flatMap(unreadableIn));
      yield { events: await acceptedEvents(reader, slices, schemasOf), gaps, replaced: [], positions, lag };
    }
  }
}

/** An unreadable batch ends its slice. */
function unreadableIn({ records, next: { topic, partition, offset } }: Slice): Gap[] {
  const last = records.at(-1);
  return last?.unreadable
    ? [{ topic, partition, expected: last.offset, found: offset, cause: 'unreadable' }]
    : [];
}

function newestTimes(before: readonly Bookmark[], slices: readonly Slice[]): Map<string, number | undefined> {
  const times = new Map(before.map((position) => [partitionKey(position), position.newest]));
  for (const { records, next } of slices) {
    const key = partitionKey(next);
    const newest = records.reduce((time, { timestamp }) => Math.max(time, timestamp), times.get(key) ?? -1);
    if (newest >= 0) times.set(key, newest);
  }
  return times;
}

async function acceptedEvents(
  reader: RecordReader,
  slices: readonly Slice[],
  schemasOf: SchemaSource,
): Promise<ParsedEvent[]> {
  const events: ParsedEvent[] = [];
  const fetched = slices.flatMap(({ records }) => records);
  const schemas = await schemasOf(fetched);
  for await (const records of inChunks(fetched)) {
    const now = Date.now();
    for (const record of records) {
      const recordTime = recordTimeOf(record);
      for (const outcome of reader.read(record, now, schemas)) {
        if (outcome.status !== 'accepted') continue;
        if (recordTime !== undefined) outcome.event.recordTime = recordTime;
        events.push(outcome.event);
      }
    }
  }
  return events;
}
