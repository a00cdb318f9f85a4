import { Gauge, type Registry } from 'prom-client';
import { partitionKey, type Position } from '../../connectors/kafka/records.js';
import type { EventPage } from '../../connectors/kafka/topic-reader.js';
import { bearsOnActivity } from '../../events/file-origin.js';
import type { Logger } from '../../support/log.js';
import type { ActivityLog } from './activity-log.js';
import { readGaps, readOffsets } from './topic-position.js';

/** Offsets with no activity between them are saved this often. Reading those records again does no harm. */
const QUIET_SAVE_EVERY_MS = 5000;

export interface TopicMetrics {
  lag: Gauge;
  gaps: Gauge;
}

export function topicMetrics(registry: Registry): TopicMetrics {
  return {
    lag: new Gauge({
      name: 'devicegraph_activity_lag_records',
      help: 'Records of the event topics that the activity log has yet to read.',
      registers: [registry],
    }),
    gaps: new Gauge({
      name: 'devicegraph_activity_gaps',
      help: 'Times, in the life of the activity log, that Kafka no longer had its next record.',
      registers: [registry],
    }),
  };
}

/** Feeds the log from the event topics, from its own offsets on, until `follow` ends. */
export async function feedFromTopics(
  log: ActivityLog,
  follow: (from: Position[]) => AsyncIterable<EventPage>,
  metrics: TopicMetrics,
  logger: Logger,
): Promise<void> {
  const from = await log.withConnection(readOffsets);
  metrics.gaps.set((await log.withConnection(readGaps)).length);
  const saved = new Map(from.map((position) => [partitionKey(position), position.offset]));
  let savedAt = performance.now();

  for await (const { events, positions, gaps, lag } of follow(from)) {
    for (const gap of gaps) {
      await log.recordGap({ ...gap, noticed: Date.now() });
      metrics.gaps.inc();
      logger.error(
        gap,
        'Kafka no longer has the next record for the activity log: reports may lack activity',
      );
    }
    const moved = positions.filter((position) => position.offset !== saved.get(partitionKey(position)));
    if (events.some(bearsOnActivity) || performance.now() - savedAt >= QUIET_SAVE_EVERY_MS) {
      await log.append(events, moved);
      for (const position of moved) saved.set(partitionKey(position), position.offset);
      savedAt = performance.now();
    }
    metrics.lag.set(lag);
  }
}
