import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UserError } from '../../support/errors.js';
import { writeAtomically } from '../../support/whole-file.js';
import type { ActivityLog } from './activity-log.js';
import type { Sql } from './sql.js';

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
  const copy = async (sql: Sql): Promise<number> => {
    // ATTACH takes no parameter.
    await sql.run(`ATTACH '${partial.replaceAll("'", "''")}' AS ${name} (TYPE duckdb)`);
    await sql.transaction(() => sql.run(`COPY FROM DATABASE activity TO ${name}`));
    await sql.run(`CHECKPOINT ${name}`);
    return sql.count(`${name}.events`);
  };
  const detach = (): Promise<number> =>
    log.withConnection((sql) => sql.run(`DETACH DATABASE IF EXISTS ${name}`));
  await log.catchUp();
  try {
    const events = await writeAtomically(
      file,
      () => log.withConnection(copy, { signal }).finally(detach),
      partial,
    );
    return { file, events, bytes: (await stat(file)).size };
  } finally {
    await rm(`${partial}.wal`, { force: true });
  }
}
