import type { Writable } from 'node:stream';

export type CsvValue = string | number | boolean | null | undefined;
export type CsvRow = readonly CsvValue[];

/** A spreadsheet runs a cell that starts like this as a formula, even in quotes. */
export const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
const NEEDS_QUOTES = /[",;\t\r\n]/;
const CHUNK_LENGTH = 64 * 1024;

/** One cell. Text that a spreadsheet would run gets a leading apostrophe; pass numbers as numbers. */
export function csvCell(value: CsvValue): string {
  if (value === null || value === undefined) return '';
  if (typeof value !== 'string') return String(value);
  const text = FORMULA.test(value) ? `'${value}` : value;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One row, with its line feed. */
export function csvLine(row: CsvRow): string {
  return `${row.map(csvCell).join(',')}\n`;
}

/** Writes a table no faster than `out` takes it, and leaves `out` open. Rows come in pages, to keep awaits few. */
export async function writeCsv(
  out: Writable,
  header: CsvRow,
  pages: Iterable<Iterable<CsvRow>> | AsyncIterable<Iterable<CsvRow>>,
): Promise<void> {
  let text = csvLine(header);
  for await (const page of pages) {
    for (const row of page) {
      text += csvLine(row);
      if (text.length < CHUNK_LENGTH) continue;
      await writeChunk(out, text);
      text = '';
    }
  }
  await writeChunk(out, text);
}

/** Resolves once `out` has taken the chunk, and rejects if it fails or closes first. */
export function writeChunk(out: Writable, chunk: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    const closed = (): void => reject(new Error('The output was closed before everything was written.'));
    out.once('error', reject).once('close', closed);
    out.write(chunk, (error) => {
      out.off('close', closed);
      // After a failed write the stream emits the error too, so that listener has to stay.
      if (error) return reject(error);
      out.off('error', reject);
      resolve();
    });
  });
}
