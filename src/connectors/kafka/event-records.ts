import { encodeEvent } from '../../events/encode.js';
import type { ParsedEvent } from '../../events/event.js';
import { markIfReadAgain, partnerOrigin } from '../../events/file-origin.js';
import { mappingsOf } from '../../events/mapping/column-map.js';
import { type Outcome, Problem, rejected } from '../../events/outcome.js';
import { readOpened } from '../../events/read-opened.js';
import type { EventReader, ReadContext } from '../../events/reader.js';
import { headerOf, type KafkaRecord, type OutgoingRecord, positionKey } from './records.js';
import { decodedValue, type Schemas } from './registry/schemas.js';
import { type EventTopic, eventTopics, type KafkaSettings } from './settings.js';

/** The headers of an event record. All are optional, and users' producers need none. */
export const EVENT_HEADERS = {
  /** Where the event first stood, so that one published twice is still one event. */
  origin: 'devicegraph-origin',
  /** Marks a record that the service wrote: it is native, whatever format its topic is set to. */
  parsed: 'devicegraph-parsed',
  /** In a parsed record: the time is that of arrival, since the event had none. */
  stamped: 'devicegraph-stamped',
  /** In a replayed dead letter: stands in for the record's timestamp, which retention goes by. */
  timestamp: 'devicegraph-timestamp',
} as const;

export type RecordOutcome = Outcome | { status: 'unreadable'; code: 'unreadable_batch'; detail: string };

/** The key sends a repeated event to the same consumer, which then folds it, and spares the others a conflict. */
export function eventRecord(event: ParsedEvent): OutgoingRecord {
  const headers: Record<string, string> = {
    [EVENT_HEADERS.origin]: event.origin,
    [EVENT_HEADERS.parsed]: '1',
  };
  if (event.stamped) headers[EVENT_HEADERS.stamped] = '1';
  return { key: event.identifiers[0], value: encodeEvent(event), headers };
}

/** Reads the records of the event topics. Every role reads through this, so that they agree on each record. */
export class RecordReader {
  private readonly topics: Map<string, Pick<ReadContext, 'format' | 'map'> & Pick<EventTopic, 'partner'>>;

  constructor(
    private readonly reader: EventReader,
    settings: KafkaSettings,
  ) {
    this.topics = new Map(
      eventTopics(settings).map(({ name, partner, format, map }) => [
        name,
        { partner, format, map: map && reader.mapWith(mappingsOf(map)) },
      ]),
    );
  }

  /** One outcome, or for a vendor's batch, one for each of its events. `schemas` are those looked up for it. */
  read(record: KafkaRecord, now: number, schemas: Schemas = null): RecordOutcome[] {
    if (record.unreadable)
      return [{ status: 'unreadable', code: 'unreadable_batch', detail: record.unreadable }];
    const value = decodedValue(record, schemas, this.reader.settings);
    if (value instanceof Problem) return [rejected(value)];
    const { partner, format, map } = this.topics.get(record.topic) ?? {};
    const origin = headerOf(record, EVENT_HEADERS.origin) ?? `kafka:${positionKey(record)}`;
    const parsed = partner === undefined && EVENT_HEADERS.parsed in record.headers;
    const outcomes = readOpened(this.reader, value, {
      origin: partner === undefined ? origin : partnerOrigin(partner, origin),
      fallbackTime: timestampOf(record) ?? now,
      now,
      format: parsed ? 'native' : format,
      map,
      allMapped: map !== undefined,
      partner,
      encoded: parsed,
    });
    const [outcome] = outcomes;
    if (parsed && outcome?.status === 'accepted') {
      if (EVENT_HEADERS.stamped in record.headers) outcome.event.stamped = true;
      markIfReadAgain(outcome.event);
    }
    return outcomes;
  }
}

/** The timestamp of a record whose origin is a place in a topic: its own, or for a replayed letter, its first one's. */
export function recordTimeOf(record: KafkaRecord): number | undefined {
  const hasOtherOrigin =
    EVENT_HEADERS.origin in record.headers && !(EVENT_HEADERS.timestamp in record.headers);
  return hasOtherOrigin ? undefined : timestampOf(record);
}

export function timestampOf(record: KafkaRecord): number | undefined {
  const header = headerOf(record, EVENT_HEADERS.timestamp);
  if (header !== undefined && /^\d{1,15}$/.test(header)) return Number(header);
  return record.timestamp >= 0 ? record.timestamp : undefined;
}
