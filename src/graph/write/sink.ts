import type { ParsedEvent } from '../../events/event.js';

/** Where accepted events go: the store and the activity log, or the Kafka topic. */
export interface EventSink {
  /** Resolves once the events are durable. Throws `Unavailable` during an outage; writing them again is safe. */
  write(events: readonly ParsedEvent[]): Promise<void>;
}

/** Takes all the events of one run. They are durable only once `flush` resolves. */
export interface BufferingSink {
  write(events: readonly ParsedEvent[]): Promise<void>;
  flush(): Promise<void>;
}
