import type { Writable } from 'node:stream';
import { writtenForm } from '../../../graph/read/corrections/show.js';
import { scanCorrections } from '../../../graph/store/scan-corrections.js';
import type { Store } from '../../../graph/store/store.js';
import { csvLine, writeChunk } from '../../../support/csv.js';
import { EXPORT_HEADER, rowOf } from './columns.js';

export type ExportFormat = 'jsonl' | 'csv';

/** Writes every correction, oldest first, as `readStatements` reads it back. Gives their number. */
export async function exportCorrections(store: Store, out: Writable, format: ExportFormat): Promise<number> {
  let count = 0;
  if (format === 'csv') await writeChunk(out, csvLine(EXPORT_HEADER));
  for await (const page of scanCorrections(store)) {
    const lines = page
      .map(writtenForm)
      .map((correction) =>
        format === 'csv' ? csvLine(rowOf(correction)) : `${JSON.stringify(correction)}\n`,
      );
    await writeChunk(out, lines.join(''));
    count += page.length;
  }
  return count;
}
