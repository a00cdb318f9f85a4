import type { ParsedEvent } from '../../events/event.js';
import { type Context, resource } from '../context.js';
import type { Feature } from '../feature.js';
import { storeOf } from '../graph.js';

/** The data folder's activity log. Throws `Unavailable` while another process has it open. */
export const activityLogOf = resource(
  async (context) => {
    const { openActivityLog } = await import('../../activity/activity-log.js');
    const { data, activity } = context.settings;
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
  if (events.every(({ activity }) => activity === null)) return;
  await (await activityLogOf(context)).append(events);
}

export const activityFeature: Feature = {};
