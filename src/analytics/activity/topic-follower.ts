import { isDeepStrictEqual } from 'node:util';
import { Gauge, type Registry } from 'prom-client';
import type { Bookmark } from '../../connectors/kafka/bookmarks.js';
import type { EventPage } from '../../connectors/kafka/follow-events.js';
import { bearsOnActivity } from '../../events/file-origin.js';
import type { Logger } from '../../support/log.js';
import type { ActivityLog } from './activity-log.js';
import { type Break, readBookmarks, readGaps } from './topic-position.js';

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
  follow: (from: Bookmark[]) => AsyncIterable<EventPage>,
  metrics: TopicMetrics,
  logger: Logger,
): Promise<void> {
  let saved = await log.withConnection(readBookmarks);
  metrics.gaps.set((await log.withConnection(readGaps)).length);
  // The first page is saved at once, since it may be the first to say which topics these are.
  let savedAt = -Infinity;

  for await (const page of follow(saved)) {
    const { events, positions, gaps, replaced, lag } = page;
    const at = breakIn(page, saved);
    if (at) await log.recordBreak(at);
    for (const topic of replaced) {
      logger.warn(
        { topic },
        'the topic has been replaced: the activity log reads the new one from its start',
      );
    }
    for (const gap of gaps) {
      metrics.gaps.inc();
      logger.error(gap, 'Kafka could not give the activity log its next record: reports may lack activity');
    }
    if (at || events.some(bearsOnActivity) || performance.now() - savedAt >= QUIET_SAVE_EVERY_MS) {
      await log.append(events, isDeepStrictEqual(positions, saved) ? [] : positions);
      saved = positions;
      savedAt = performance.now();
    }
    metrics.lag.set(lag);
  }
}

function breakIn({ gaps, replaced, positions }: EventPage, saved: readonly Bookmark[]): Break | null {
  const lacksTopicOf = (some: readonly Bookmark[], others: readonly Bookmark[]): boolean => {
    const topics = new Set(some.map(({ topic }) => topic));
    return others.some(({ topic }) => !topics.has(topic));
  };
  // MirrorMaker gives a topic another name, unless it is told not to.
  const isRenamed = lacksTopicOf(saved, positions) && lacksTopicOf(positions, saved);
  const isReread = isRenamed || replaced.length > 0 || gaps.some(({ cause }) => cause === 'truncated');
  if (!isReread && gaps.length === 0) return null;
  return {
    gaps: gaps.map((gap) => ({ ...gap, noticed: Date.now() })),
    replaced,
    // Any other page may have events, which its own positions are past, and so is an unreadable batch.
    positions:
      replaced.length > 0
        ? positions.filter(({ topic }) => replaced.includes(topic))
        : gaps
            .filter(({ cause }) => cause !== 'unreadable')
            .map(({ topic, partition, found }) => ({ topic, partition, offset: found })),
    isReread,
  };
}
