import { csvLine, type CsvRow } from '../../support/csv.js';
import type { Attribution, Frequency, PersonSessions, Reach, ReachFigures, Sessions } from './shapes.js';

/** The histogram's columns are the same for every answer: 1 to 9 impressions, then 10 or more. */
const LAST_BAR = 10;
const BARS = Array.from({ length: LAST_BAR }, (_, place) => place + 1);

function table(header: CsvRow, rows: readonly CsvRow[]): string {
  return [header, ...rows].map(csvLine).join('');
}

/** A row per group, or one for the whole where there are no groups. */
export function reachCsv(reach: Reach): string {
  const bars = BARS.map((bar) => (bar < LAST_BAR ? `people_${bar}` : `people_${bar}_plus`));
  const header = ['impressions', 'devices', 'people', 'frequency', ...bars];
  if (!reach.rows) return table(header, [reachCells(reach)]);
  return table(
    ['key', ...header],
    reach.rows.map((row) => [row.key, ...reachCells(row)]),
  );
}

function reachCells({ impressions, devices, people, frequency, histogram }: ReachFigures): CsvRow {
  const bars = BARS.map(() => 0);
  for (const bar of histogram) bars[Math.min(bar.impressions, LAST_BAR) - 1]! += bar.people;
  return [impressions, devices, people, frequency, ...bars];
}

export function sessionsCsv(report: Sessions): string {
  const columns = {
    sessions: report.sessions,
    cross_device_sessions: report.crossDeviceSessions,
    people: report.people,
    page_views: report.pageViews,
    average_seconds: report.averageSeconds,
    average_page_views: report.averagePageViews,
  };
  const bars = report.lengths.map(({ upToSeconds }) =>
    upToSeconds === null ? 'longer' : `up_to_${upToSeconds}s`,
  );
  return table(
    [...Object.keys(columns), ...bars],
    [[...Object.values(columns), ...report.lengths.map(({ sessions }) => sessions)]],
  );
}

export function personSessionsCsv({ sessions }: PersonSessions): string {
  return table(
    ['start', 'end', 'seconds', 'events', 'page_views', 'devices'],
    sessions.map((row) => [row.start, row.end, row.seconds, row.events, row.pageViews, row.devices.length]),
  );
}

export function attributionCsv({ rows }: Attribution): string {
  return table(
    ['key', 'conversions', 'value'],
    rows.map(({ key, conversions, value }) => [key, conversions, value]),
  );
}

export function frequencyCsv({ count, allowed }: Frequency): string {
  return table(['count', 'allowed'], [[count, allowed]]);
}
