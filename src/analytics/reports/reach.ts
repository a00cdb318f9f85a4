import { withPeople } from '../activity/schema.js';
import type { Sql } from '../activity/sql.js';
import { IN_SCOPE, ratio, type Scope, scopeParams } from './scope.js';
import type { Reach, ReachFigures } from './shapes.js';

export const REACH_GROUPS = ['campaign', 'channel', 'partner', 'day'] as const;

export interface ReachQuery extends Scope {
  campaign?: string;
  channel?: string;
  groupBy?: (typeof REACH_GROUPS)[number];
}

/** What to group by, and how to show it. A day stays a number until the rows are few. */
const GROUPS = {
  campaign: { value: 'campaign', text: 'grp' },
  channel: { value: 'channel', text: 'grp' },
  partner: { value: 'partner', text: 'grp' },
  day: { value: '(time // 86400000)::INTEGER', text: "(DATE '1970-01-01' + grp)::VARCHAR" },
};

interface GroupRow {
  key: string | null;
  devices: number;
  /** The histogram's two columns. */
  impressions: number[];
  people: number[];
}

/** Impressions, and the devices and people that they reached. Groups overlap, so they don't add up to the whole. */
export async function reach(sql: Sql, query: ReachQuery): Promise<Reach> {
  const group = query.groupBy && GROUPS[query.groupBy];
  // Counting first leaves a row per identifier and device to join with the people, instead of one per event.
  const counted = `(
    SELECT ${group ? group.value : 'true'} AS grp, identifier_tag, device_tag, count(*) AS shown FROM events
    WHERE action = 'impression' AND ${IN_SCOPE}
      AND ($campaign IS NULL OR campaign = $campaign) AND ($channel IS NULL OR channel = $channel)
    GROUP BY ALL
  )`;
  await sql.run(
    `CREATE TEMP TABLE reached AS SELECT grp, person_tag, device_tag, shown FROM ${withPeople(counted)}`,
    {
      ...scopeParams(query),
      campaign: query.campaign ?? null,
      channel: query.channel ?? null,
    },
  );

  const [whole] = await groupRows(sql, '(SELECT * REPLACE (true AS grp) FROM reached)', 'NULL');
  const total = figuresOf(whole ?? { key: null, devices: 0, impressions: [], people: [] });
  if (!group) return total;
  const rows = await groupRows(sql, 'reached', group.text);
  return { ...total, rows: rows.map((row) => ({ key: row.key, ...figuresOf(row) })) };
}

function groupRows(sql: Sql, reached: string, keyText: string): Promise<GroupRow[]> {
  return sql.all<GroupRow>(`
    WITH
      people AS (SELECT grp, sum(shown)::BIGINT AS impressions FROM ${reached} GROUP BY grp, person_tag),
      bars AS (SELECT grp, impressions, count(*) AS people FROM people GROUP BY ALL),
      devices AS (SELECT grp AS device_grp, count(DISTINCT device_tag) AS devices FROM ${reached} GROUP BY grp)
    SELECT
      ${keyText} AS key, devices,
      list(impressions ORDER BY impressions) AS impressions, list(people ORDER BY bars.impressions) AS people
    FROM bars JOIN devices ON grp IS NOT DISTINCT FROM device_grp
    GROUP BY grp, devices ORDER BY grp NULLS LAST`);
}

function figuresOf(row: GroupRow): ReachFigures {
  const histogram = row.impressions.map((impressions, place) => ({
    impressions,
    people: row.people[place]!,
  }));
  const impressions = histogram.reduce((sum, bar) => sum + bar.impressions * bar.people, 0);
  const people = histogram.reduce((sum, bar) => sum + bar.people, 0);
  return { impressions, devices: row.devices, people, frequency: ratio(impressions, people), histogram };
}
