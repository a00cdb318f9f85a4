import type { KeyOf } from '../../identity/keys.js';
import type { Version } from './file-notes.js';
import type { RawRows } from './raw-rows.js';
import { chained, RowHashes } from './row-hashes.js';

/** Checksums are kept for this many rows, which bounds the memory and the notes that a file takes. */
export const CHECKED_ROWS = 1_000_000;

/** A file's rows, compared with the versions that start as it does. */
export interface Scan extends Pick<Version, 'rows' | 'lastLine' | 'hash' | 'openBytes'> {
  /** The hash of its first rows, under which its versions are noted. */
  start: string;
  checksums: string;
  known: Version[];
  /** The longest of those that it holds whole. */
  grownFrom: Version | null;
}

/** Hashes each row with the hash before it. A file's start is its first `startRows` rows, or all if it has fewer. */
export async function scanRows(
  chunks: AsyncIterable<RawRows>,
  keyOf: KeyOf,
  startRows: number,
  versionsOf: (start: string) => Promise<Version[]>,
): Promise<Scan> {
  const scan: Scan = {
    rows: 0,
    lastLine: 0,
    hash: '',
    openBytes: null,
    start: '',
    checksums: '',
    known: [],
    grownFrom: null,
  };
  const byRows = new Map<number, Version[]>();
  const hashes = new RowHashes(keyOf);
  let state = hashes.seed;
  for await (const { rows, open } of chunks) {
    const checked: bigint[] = [];
    for (const row of rows) {
      const before = state;
      const lineBefore = scan.lastLine;
      state = chained(before, lineBefore, row);
      scan.lastLine = row.line;
      scan.openBytes = open ? row.bytes.length : null;
      if (++scan.rows <= CHECKED_ROWS) checked.push(state);
      if (scan.rows <= startRows) {
        scan.start = hashes.noted(state);
        for (const version of await versionsOf(scan.start)) {
          scan.known.push(version);
          byRows.set(version.rows, [...(byRows.get(version.rows) ?? []), version]);
        }
      }
      const ending = byRows.get(scan.rows);
      if (!ending) continue;
      for (const version of ending) {
        // A row that was cut short is taken for this one only where whole records before it agree.
        const cut = scan.rows > startRows ? version.openBytes : null;
        const reached =
          cut === null ? state : chained(before, lineBefore, { ...row, bytes: row.bytes.subarray(0, cut) });
        if (hashes.noted(reached) === version.hash) scan.grownFrom = version;
      }
    }
    scan.checksums += hashes.checksums(checked);
  }
  return { ...scan, hash: hashes.noted(state) };
}
