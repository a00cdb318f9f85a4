import type { EventSink } from '../../graph/write/sink.js';
import type { KafkaClient } from './client/client.js';
import { eventRecord } from './event-records.js';

/** Publishes accepted events to the main topic, where every role reads them. */
export function kafkaSink(client: KafkaClient): EventSink {
  return { write: (events) => client.publish(client.settings.topic, events.map(eventRecord)) };
}
