import type { Contents } from '../../graph/read/export/publish.js';
import type { Lookup } from '../../graph/read/lookup.js';
import { type View, viewOf } from '../../graph/read/view.js';
import { type Context, perContext, resource } from '../context.js';
import type { Feature } from '../feature.js';
import { storeOf } from '../graph.js';
import type { Job } from '../job.js';
import { activityLogOf } from './activity.js';

const lookupOf = resource(async (context): Promise<Lookup> => {
  const { Cleaner } = await import('../../events/cleaner.js');
  const { Lookup } = await import('../../graph/read/lookup.js');
  const store = await storeOf(context);
  return new Lookup(store, new Cleaner(store.book, store.ingest));
});

/** Callers' partners come from the config's keys, so there are few. */
const viewsOf = perContext(() => new Map<string | null, View>());

/** The lookups, and what a caller may see through them. */
export async function peopleFor(
  context: Context,
  partner: string | null,
): Promise<{ lookup: Lookup; view: View }> {
  const lookup = await lookupOf(context);
  const views = viewsOf(context);
  if (!views.has(partner)) views.set(partner, viewOf(lookup.store, partner, context.settings.coop));
  return { lookup, view: views.get(partner)! };
}

export const exportActivityJob: Job<{ out: string; from?: number; to?: number }, Contents> = {
  name: 'export_activity',
  async run(context, { out, from, to }, { signal }) {
    const { exportActivity } = await import('../../analytics/activity/export.js');
    const { publish } = await import('../../graph/read/export/publish.js');
    const log = await activityLogOf(context);
    // With the underscore, Spark and Hive can read the whole folder as one table.
    return publish(out, '_manifest.json', async (folder) => ({
      format: 'parquet',
      files: await exportActivity(log, { out: folder, from, to, signal }),
    }));
  },
};

export const peopleFeature: Feature = { jobs: [exportActivityJob] };
