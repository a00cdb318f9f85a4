import type { ParsedEvent } from '../events/event.js';
import type { BacklogPart } from '../graph/write/backlog.js';
import type { BulkSink, Destinations } from '../graph/write/bulk-sink.js';
import { COMMIT_WEIGHT } from '../graph/write/parts.js';
import type { EventSink } from '../graph/write/sink.js';
import type { Observation } from '../identity/model.js';
import type { Context } from './context.js';
import { recordActivity, recordActivityJob } from './features/activity.js';
import { kafkaSinkOf } from './features/kafka.js';
import { writerOf } from './graph.js';
import type { Job } from './job.js';
import { connectToServer } from './job-socket.js';
import { runJob } from './run-job.js';
import { usesKafka } from './settings/schema.js';

/** Events plus links in a commit by a command that has the embedded store to itself. */
const BULK_WEIGHT = 2_000_000;

export const observeJob: Job<readonly Observation[], void> = {
  name: 'write_events',
  concurrent: true,
  run: async (context, observations) => void (await (await writerOf(context)).observe(observations)),
};

/** Where a server's accepted events go: to the topic, or else to the store and the activity log. */
export async function sinkOf(context: Context): Promise<EventSink> {
  if (usesKafka(context.settings)) return kafkaSinkOf(context);
  return {
    async write(events: readonly ParsedEvent[]): Promise<void> {
      await (await writerOf(context)).observe(events);
      await recordActivity(context, events);
    },
  };
}

/**
 * The same for a command, which writes through the server on its data folder when there is one.
 * Each write goes through `persist`, which may repeat it.
 */
export async function commandSinkOf(
  context: Context,
  persist: (write: () => Promise<void>) => Promise<void>,
  progress: Destinations['progress'],
): Promise<BulkSink> {
  if (usesKafka(context.settings)) {
    const topic = await kafkaSinkOf(context);
    return { write: (events) => persist(() => topic.write(events)), flush: () => Promise.resolve() };
  }
  const { GroupingSink } = await import('../graph/write/bulk-sink.js');
  const server = await connectToServer(context.settings.data);
  server?.destroy();
  const isAlone = !server && !context.settings.neo4j.uri;
  const observe = async (part: BacklogPart): Promise<void> =>
    isAlone
      ? (await writerOf(context)).observeInBulk(part)
      : runJob(context, observeJob, part.observations());
  return new GroupingSink({
    weight: isAlone ? BULK_WEIGHT : COMMIT_WEIGHT,
    observe: (part) => persist(() => observe(part)),
    recordActivity: (events) => persist(() => runJob(context, recordActivityJob, events)),
    progress,
  });
}
