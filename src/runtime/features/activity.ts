import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Backup } from '../../analytics/activity/backup.js';
import type { ParsedEvent } from '../../events/event.js';
import { bearsOnActivity } from '../../events/file-origin.js';
import { MINUTE, SECOND } from '../../support/duration.js';
import { UserError } from '../../support/errors.js';
import { pause } from '../../support/retry.js';
import { type Context, resource } from '../context.js';
import type { Check, Feature, Task } from '../feature.js';
import { lacksDataFolder, storeOf } from '../graph.js';
import type { Job } from '../job.js';
import { usesKafka } from '../settings/schema.js';
import { followEventTopics } from './kafka.js';

/** Following the store rests this many times as long as it worked, so that it takes little from a busy ingest. */
const REST_FACTOR = 4;

/** The data folder's activity log. Throws `Unavailable` while another process has it open. */
export const activityLogOf = resource(
  async (context) => {
    const { openActivityLog } = await import('../../analytics/activity/activity-log.js');
    const { data, activity } = context.settings;
    if (lacksDataFolder(context))
      throw new UserError('no_activity_log', `There is no activity log in ${data}.`);
    return openActivityLog({
      dir: data,
      store: await storeOf(context),
      settings: activity,
      logger: context.log,
    });
  },
  (log) => log.close(),
);

/** Appends to the log, which is not even opened for events that have no activity. */
export async function recordActivity(context: Context, events: readonly ParsedEvent[]): Promise<void> {
  if (!events.some(bearsOnActivity)) return;
  await (await activityLogOf(context)).append(events);
}

export const recordActivityJob: Job<readonly ParsedEvent[], void> = {
  name: 'write_activity',
  concurrent: true,
  run: recordActivity,
};

/** For rows that are read again. A server that would count them twice lacks this name, and so refuses them. */
export const replaceActivityJob: typeof recordActivityJob = {
  ...recordActivityJob,
  name: 'replace_activity',
};

async function hasActivityLog({ settings }: Context): Promise<boolean> {
  const { ACTIVITY_FILE } = await import('../../analytics/activity/activity-log.js');
  return existsSync(join(settings.data, ACTIVITY_FILE));
}

/** Deletes erased and expired activity from the data folder's log now, if it has one. Run it with `runJob`. */
export const activityRemovalsJob: Job<null, void> = {
  name: 'activity_removals',
  async run(context) {
    if (await hasActivityLog(context)) await (await activityLogOf(context)).catchUp();
  },
};

export const backupActivityJob: Job<{ file: string }, Backup> = {
  name: 'backup_activity',
  async run(context, { file }, { signal }) {
    if (!(await hasActivityLog(context))) {
      throw new UserError('no_activity_log', `There is no activity log in ${context.settings.data}.`);
    }
    const { backUp } = await import('../../analytics/activity/backup.js');
    return backUp(await activityLogOf(context), file, signal);
  },
};

/** Reports catch up for themselves. This deletes erased activity when nobody asks, and keeps their wait short. */
const followStore: Task = {
  name: 'activity_people',
  roles: ['reports'],
  async run(context, signal) {
    const log = await activityLogOf(context);
    while (!signal.aborted) {
      const started = performance.now();
      if (!log.unused) {
        await log.catchUp();
        void log.impressions.warm();
      }
      const rest = REST_FACTOR * (performance.now() - started);
      await pause(Math.min(MINUTE, Math.max(SECOND, rest)), signal);
    }
    // An erasure that was acknowledged just before the stop should not wait for the next start.
    if (!log.unused) await log.impressions.applyRemovals();
  },
};

const topicMetricsOf = resource(async ({ registry }) => {
  const { topicMetrics } = await import('../../analytics/activity/topic-follower.js');
  return topicMetrics(registry);
});

const followTopics: Task = {
  name: 'activity_topics',
  roles: ['reports'],
  enabled: usesKafka,
  async run(context, signal) {
    const { feedFromTopics } = await import('../../analytics/activity/topic-follower.js');
    const metrics = await topicMetricsOf(context);
    const log = await activityLogOf(context);
    await feedFromTopics(log, (from) => followEventTopics(context, from, signal), metrics, context.log);
  },
};

const activityCheck: Check = {
  name: 'activity',
  roles: ['reports'],
  run: async (context) => (await activityLogOf(context)).ping(),
};

export const activityFeature: Feature = {
  jobs: [recordActivityJob, replaceActivityJob, activityRemovalsJob, backupActivityJob],
  tasks: [followStore, followTopics],
  checks: [activityCheck],
};
