import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UserError } from '../../support/errors.js';
import type { ActivityLog } from './activity-log.js';

export interface Backup {
  file: string;
  events: number;
  bytes: number;
}

/**
 * Copies the log as of one moment, with its offsets and cursor, while it goes on being written. The copy is made
 * row by row, so it holds none of the erased bytes that may linger in the original.
 */
export async function backUp(log: ActivityLog, file: string, signal?: AbortSignal): Promise<Backup> {
  if (existsSync(file)) throw new UserError('output_exists', `${file} exists already. Name a new file.`);
  await mkdir(dirname(file), { recursive: true });
  const name = `backup_${randomUUID().replaceAll('-', '')}`;
  const partial = `${file}.${name}`;
  await log.catchUp();
  try {
    const events = await log
      .withConnection(
        async (sql) => {
          // ATTACH takes no parameter.
          await sql.run(`ATTACH '${partial.replaceAll("'", "''")}' AS ${name} (TYPE duckdb)`);
          await sql.transaction(() => sql.run(`COPY FROM DATABASE activity TO ${name}`));
          await sql.run(`CHECKPOINT ${name}`);
          return (await sql.one<{ count: number }>(`SELECT count(*) AS count FROM ${name}.events`)).count;
        },
        { signal },
      )
      .finally(() => log.withConnection((sql) => sql.run(`DETACH DATABASE IF EXISTS ${name}`)));
    await rename(partial, file);
    return { file, events, bytes: (await stat(file)).size };
  } finally {
    await Promise.all([partial, `${partial}.wal`].map((path) => rm(path, { force: true })));
  }
}
