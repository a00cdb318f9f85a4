import { isoTimeOrNull } from '../../support/iso-time.js';
import type { ActivityLog } from '../activity/activity-log.js';
import { readGaps, readOffsets } from '../activity/topic-position.js';
import type { ActivityStatus } from './shapes.js';

/** What the log holds, and where it is known to lack something. */
export function activityStatus(log: ActivityLog): Promise<ActivityStatus> {
  return log.read(async (sql) => {
    const span = await sql.one<{
      events: number;
      first: number | null;
      last: number | null;
      cutoff: number | null;
    }>(
      'SELECT count(*) AS events, min(time) AS first, max(time) AS last, (SELECT cutoff FROM meta) AS cutoff FROM events',
    );
    const gaps = await readGaps(sql);
    return {
      events: span.events,
      first: isoTimeOrNull(span.first),
      last: isoTimeOrNull(span.last),
      cutoff: isoTimeOrNull(span.cutoff),
      offsets: await readOffsets(sql),
      gaps: gaps.map((gap) => ({ ...gap, noticed: new Date(gap.noticed).toISOString() })),
    };
  });
}
