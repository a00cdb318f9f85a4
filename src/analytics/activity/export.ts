import { mkdir } from 'node:fs/promises';
import type { ActivityLog } from './activity-log.js';

export interface ActivityExportOptions {
  /** An absolute path, to a folder that is empty or not there yet. */
  out: string;
  /** Epoch milliseconds: `from` is included and `to` is not. */
  from?: number;
  to?: number;
  signal?: AbortSignal;
}

export interface ExportedFile {
  /** Relative to `out`, such as `day=2026-01-02/part-0.parquet`. */
  path: string;
  /** The day in UTC. */
  day: string;
  rows: number;
  bytes: number;
}

/** Writes all partners' activity, with today's people, as Parquet in the folders that Spark and Hive expect. */
export async function exportActivity(
  log: ActivityLog,
  options: ActivityExportOptions,
): Promise<ExportedFile[]> {
  const { out, from = Number.MIN_SAFE_INTEGER, to = Number.MAX_SAFE_INTEGER, signal } = options;
  await mkdir(out, { recursive: true });
  const files = await log.read(
    (sql) =>
      sql.all<{ filename: string; count: number; file_size_bytes: number }>(
        `COPY (
           SELECT
             to_timestamp(0) + to_milliseconds(time) AS time, person_id, identifier, identifiers, device, partner,
             id, action, campaign, channel, keyword, value, ip, user_agent, age, gender,
             epoch_ms(activity.time)::DATE AS day
           FROM activity WHERE activity.time >= $from AND activity.time < $to
         ) TO $out (FORMAT parquet, COMPRESSION zstd, PARTITION_BY (day), FILENAME_PATTERN 'part-{i}', RETURN_STATS)`,
        { from, to, out },
      ),
    { signal },
  );
  return files
    .map(({ filename, count, file_size_bytes }) => {
      const [folder, name] = filename.split(/[\\/]/).slice(-2) as [string, string];
      return {
        path: `${folder}/${name}`,
        day: folder.slice('day='.length),
        rows: count,
        bytes: file_size_bytes,
      };
    })
    .sort((a, b) => a.path.localeCompare(b.path, 'en'));
}
