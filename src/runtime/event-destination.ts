import type { ParsedEvent } from '../events/event.js';
import { isReadAgain } from '../events/file-origin.js';
import type { Destinations } from '../graph/write/backlog-sink.js';
import { COMMIT_WEIGHT, cutAt, type Work } from '../graph/write/commit-sizer.js';
import type { BufferingSink, EventSink } from '../graph/write/sink.js';
import type { Observation } from '../identity/model.js';
import type { Context } from './context.js';
import { recordActivity, recordActivityJob, replaceActivityJob } from './features/activity.js';
import { kafkaSinkOf } from './features/kafka.js';
import { writerOf } from './graph.js';
import type { Job } from './job.js';
import { connectToServer } from './job-socket.js';
import { runJob } from './run-job.js';
import { usesKafka } from './settings/schema.js';

export const observeJob: Job<readonly Observation[], void> = {
  name: 'write_events',
  concurrent: true,
  run: async (context, observations) => void (await (await writerOf(context)).observe(observations)),
};

/** For rows that are read again. A server that would let them undo an erasure lacks this name, and so refuses them. */
export const observeAgainJob: typeof observeJob = { ...observeJob, name: 'write_events_again' };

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
  persist: <T>(write: () => Promise<T>) => Promise<T>,
  progress: Destinations['progress'],
): Promise<BufferingSink> {
  if (usesKafka(context.settings)) {
    const topic = await kafkaSinkOf(context);
    return { write: (events) => persist(() => topic.write(events)), flush: () => Promise.resolve() };
  }
  const { BacklogSink } = await import('../graph/write/backlog-sink.js');
  const server = await connectToServer(context.settings.data);
  server?.destroy();
  const isAlone = !server && !context.settings.neo4j.uri;
  const observeNext = async (backlog: Work<Observation>, start: number): Promise<number> => {
    if (isAlone) return (await writerOf(context)).observeNextInBulk(backlog, start);
    const { end } = cutAt(backlog, start, COMMIT_WEIGHT);
    const observations = backlog.slice(start, end);
    await runJob(context, observations.some(isReadAgain) ? observeAgainJob : observeJob, observations);
    return end;
  };
  return new BacklogSink({
    observeNext: (backlog, start) => persist(() => observeNext(backlog, start)),
    recordActivity: (events) =>
      persist(() =>
        runJob(context, events.some(isReadAgain) ? replaceActivityJob : recordActivityJob, events),
      ),
    progress,
  });
}
