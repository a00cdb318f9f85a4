import { hash } from 'node:crypto';
import type { Piece } from '../../events/piece.js';
import { CHECKSUM_LENGTH, type Version } from './file-notes.js';
import type { RawRows } from './raw-rows.js';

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

/**
 * Hashes each row with the hash before it, beginning with a secret `seed`. Only part of a hash is ever noted, so the
 * notes can't confirm a guess at a row. A file's start is its first `startRows` rows, or all if it has fewer.
 */
export async function scanRows(
  chunks: AsyncIterable<RawRows>,
  seed: string,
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
  let state = seed;
  for await (const { rows, open } of chunks) {
    const checksums: string[] = [];
    for (const row of rows) {
      const before = state;
      state = chained(before, row);
      scan.lastLine = row.line;
      scan.openBytes = open ? row.bytes.length : null;
      if (++scan.rows <= CHECKED_ROWS) checksums.push(state.slice(0, CHECKSUM_LENGTH));
      if (scan.rows <= startRows) {
        scan.start = noted(state);
        for (const version of await versionsOf(scan.start)) {
          scan.known.push(version);
          byRows.set(version.rows, [...(byRows.get(version.rows) ?? []), version]);
        }
      }
      for (const version of byRows.get(scan.rows) ?? []) {
        // A row that was cut short is taken for this one only where whole records before it agree.
        const cut = scan.rows > startRows ? version.openBytes : null;
        const reached = cut === null ? state : chained(before, { ...row, bytes: row.bytes.subarray(0, cut) });
        if (noted(reached) === version.hash) scan.grownFrom = version;
      }
    }
    scan.checksums += checksums.join('');
  }
  return { ...scan, hash: noted(state) };
}

function chained(before: string, { line, bytes }: Piece): string {
  return hash('sha256', `${before}${line}:${bytes.toString('latin1')}`, 'base64url');
}

function noted(state: string): string {
  return state.slice(0, 22);
}
