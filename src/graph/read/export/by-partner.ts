import { mkdir, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { openDuckDb } from '../../../support/duckdb.js';
import type { Store } from '../../store/store.js';
import type { CoopSettings } from '../settings.js';
import { folderNameOf } from './folder-name.js';
import { type Control, stagePartnerRows } from './partner-rows.js';
import { assignParts, type Part, type PartnerProfile, profilePartners } from './parts.js';
import { type Manifest, publish } from './publish.js';

const COPY_OPTIONS = { csv: 'FORMAT csv, HEADER', parquet: 'FORMAT parquet, COMPRESSION zstd' };
/** Each running statement holds one of libuv's four threads. */
const WRITERS = Math.min(4, Math.max(2, availableParallelism()));

export interface PartnerExportOptions extends Control {
  out: string;
  format: keyof typeof COPY_OPTIONS;
  /** The size of a part as CSV. Parquet parts hold the same rows, and come out smaller. */
  targetPartBytes: number;
  coop: CoopSettings;
}

interface PartFile {
  path: string;
  partner: string;
  rows: number;
  bytes: number;
}

export interface PartnerExport {
  format: PartnerExportOptions['format'];
  targetPartBytes: number;
  partners: (PartnerProfile & { folder: string })[];
  files: PartFile[];
}

/** Writes each partner's co-op view to a folder of its own under `out`. */
export function exportByPartner(
  store: Store,
  options: PartnerExportOptions,
): Promise<Manifest<PartnerExport>> {
  const { out, format, targetPartBytes, coop } = options;
  return publish(out, 'manifest.json', (folder, scratch) =>
    withScratchDatabase(scratch, async (connections) => {
      const [first, second] = connections as [DuckDBConnection, DuckDBConnection];
      await stagePartnerRows(store, coop, [first, second], options);
      const profiles = await profilePartners(first, targetPartBytes);
      const parts = await assignParts(first, profiles);
      const files = await writeParts(connections, parts, folder, options);
      const partners = profiles.map((profile) => ({ ...profile, folder: folderNameOf(profile.partner) }));
      return { format, targetPartBytes, partners, files };
    }),
  );
}

async function writeParts(
  connections: readonly DuckDBConnection[],
  parts: readonly Part[],
  folder: string,
  { format, signal }: PartnerExportOptions,
): Promise<PartFile[]> {
  const files: PartFile[] = [];
  const queue = parts.entries();
  const writers = connections.map(async (connection) => {
    for (const [place, { number, partner, index }] of queue) {
      signal?.throwIfAborted();
      const path = `${folderNameOf(partner)}/part-${String(index).padStart(5, '0')}.${format}`;
      const file = join(folder, path);
      await mkdir(dirname(file), { recursive: true });
      // Sorted by what the partner is given, since the order they were made in follows the real person IDs.
      const { rowsChanged } = await connection.run(
        `COPY (SELECT identifier, person_id FROM assigned WHERE number = ${number} ORDER BY identifier)
         TO $file (${COPY_OPTIONS[format]})`,
        { file },
      );
      files[place] = { path, partner, rows: rowsChanged, bytes: (await stat(file)).size };
    }
  });
  // Every writer has to stop before a failure closes its connection.
  await Promise.allSettled(writers);
  await Promise.all(writers);
  return files;
}

async function withScratchDatabase<T>(
  scratch: string,
  work: (connections: DuckDBConnection[]) => Promise<T>,
): Promise<T> {
  const instance = await openDuckDb(':memory:', {
    memory_limit: '512MiB',
    threads: String(WRITERS),
    temp_directory: join(scratch, 'spill'),
  });
  const connections = await Promise.all(Array.from({ length: WRITERS }, () => instance.connect()));
  try {
    return await work(connections);
  } finally {
    for (const connection of connections) connection.closeSync();
    instance.closeSync();
  }
}
