import type { ParsedEvent } from '../events/event.js';
import type { EventSink } from '../ingest/sink.js';
import { usesKafka } from '../settings/schema.js';
import type { Context } from './context.js';
import { recordActivity } from './features/activity.js';
import { kafkaSinkOf } from './features/kafka.js';
import { writerOf } from './graph.js';
import type { Job } from './job.js';
import { runJob } from './run-job.js';

async function writeHere(context: Context, events: readonly ParsedEvent[]): Promise<void> {
  await (await writerOf(context)).observe(events);
  await recordActivity(context, events);
}

export const writeEventsJob: Job<readonly ParsedEvent[], void> = {
  name: 'write_events',
  concurrent: true,
  run: writeHere,
};

/** Where a server's accepted events go: to the topic, or else to the store and the activity log. */
export async function sinkOf(context: Context): Promise<EventSink> {
  if (usesKafka(context.settings)) return kafkaSinkOf(context);
  return { write: (events) => writeHere(context, events) };
}

/** The same for a command, which writes through the server on its data folder when there is one. */
export async function commandSinkOf(context: Context): Promise<EventSink> {
  if (usesKafka(context.settings)) return kafkaSinkOf(context);
  return { write: (events) => runJob(context, writeEventsJob, events) };
}
