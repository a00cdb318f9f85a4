/** Which files first brought the rows of a file: itself, or versions of it that were shorter or longer. */
import type { KeyOf } from '../../identity/keys.js';
import { CHECKSUM_LENGTH, type FileNotes, type Version } from './file-notes.js';
import { formerStart } from './former-start.js';
import { digestOf, type Input } from './input.js';
import type { Layout } from './layout.js';
import { rawRows } from './raw-rows.js';
import { newStamp } from './reading.js';
import { CHECKED_ROWS, type Scan, scanRows } from './row-scan.js';

/** The rows that follow the part before, up to `lastLine`, and the file that first brought them. */
export interface Part {
  id: string;
  lastLine: number;
}

export interface KnownFile {
  id: string;
  /** Whether this content is ingested for the first time. */
  isNew: boolean;
  /** None for a file with no records. */
  parts: Part[];
  /** Whether it may be the start of a longer file, past where that can be told. */
  inDoubt: boolean;
}

/** Knows files by their content alone, from the store's notes, and adds to those. */
export class FileParts {
  private former: Set<string> | undefined;

  constructor(
    private readonly notes: FileNotes,
    private readonly keyOf: KeyOf,
  ) {}

  async of(input: Input, layout: Layout): Promise<KnownFile> {
    const { notes } = this;
    const id = await digestOf(input);
    const { isNew, isFormer } = await this.identify(id);
    const scanTo = (length?: number): Promise<Scan> =>
      // A header alone is shared by too many files to look them up by.
      scanRows(rawRows(input, layout, length), this.keyOf, layout.kind === 'table' ? 2 : 1, (start) =>
        notes.versions(start),
      );
    const hasRecords = ({ lastLine }: Scan): boolean =>
      lastLine >= (layout.kind === 'table' ? layout.firstLine : 1);

    let scan = await scanTo();
    if (!hasRecords(scan)) return { id, isNew, parts: [], inDoubt: false };
    let version = scan.known.find((known) => known.id === id);
    // A former release stored all the rows of a file under that file's own origin.
    if (isFormer) version ??= await this.addVersion(id, scan, null);
    if (scan.grownFrom?.rows === scan.rows) version ??= await this.addVersion(id, scan, scan.grownFrom);
    const longer = version ? null : await this.continuing(scan);
    const inDoubt = longer !== null && scan.rows > CHECKED_ROWS;
    if (longer && !inDoubt) version = await this.addVersion(id, scan, longer);
    if (!version) {
      const start = await formerStart(input, layout, (this.former ??= await notes.formerFiles()));
      const shorter = start && (await scanTo(start.length));
      if (shorter && hasRecords(shorter) && shorter.rows > (scan.grownFrom?.rows ?? 0)) {
        await this.adoptFormer(start.id);
        await this.addVersion(start.id, shorter, null);
        scan = await scanTo();
      }
      version = await this.addVersion(id, scan, scan.grownFrom);
    }
    return { id, isNew, parts: partsOf(version, scan.known), inDoubt };
  }

  /** Gives the content a stamp unless it has one. Were it dated anew, it would undo erasures and expiry. */
  private async identify(id: string): Promise<{ isNew: boolean; isFormer: boolean }> {
    const { notes } = this;
    if ((await notes.stamp(id)) !== null) {
      await this.adoptFormer(id);
      return { isNew: false, isFormer: (await notes.reading(id))!.former };
    }
    await notes.addReading(id, { former: false, sample: null });
    return { isNew: await notes.addStamp(id, newStamp()), isFormer: false };
  }

  /** Marks a file that has only a stamp as a former release's. Any other stays as it is. */
  private async adoptFormer(id: string): Promise<void> {
    this.former?.delete(id);
    await this.notes.addReading(id, { former: true, sample: null });
  }

  /** A longer version that agrees with the file as far as there are checksums. */
  private async continuing({ rows, checksums, known }: Scan): Promise<Version | null> {
    const last = checksums.slice(-CHECKSUM_LENGTH);
    for (const version of known) {
      if (version.rows <= rows) continue;
      for (const holder of rows > CHECKED_ROWS ? lineageOf(version, known) : [version]) {
        if ((await this.notes.checksum(holder, Math.min(rows, CHECKED_ROWS))) === last) return version;
      }
    }
    return null;
  }

  private addVersion(id: string, scan: Scan, base: Version | null): Promise<Version> {
    const { rows, lastLine, hash, openBytes } = scan;
    const version = {
      id,
      rows,
      lastLine,
      hash,
      openBytes,
      base: base?.id ?? null,
      firstChecked: base?.rows ?? 1,
    };
    return this.notes.addVersion(scan.start, version, scan.checksums);
  }
}

/** A version and its bases, the first of them first. */
function lineageOf(version: Version, known: readonly Version[]): Version[] {
  const byId = new Map(known.map((other) => [other.id, other]));
  const lineage = [version];
  for (let base; (base = byId.get(lineage.at(-1)!.base ?? '')) && !lineage.includes(base);)
    lineage.push(base);
  return lineage.reverse();
}

function partsOf(version: Version, known: readonly Version[]): Part[] {
  const parts: Part[] = [];
  for (const { id, lastLine } of lineageOf(version, known)) {
    if (lastLine > (parts.at(-1)?.lastLine ?? 0)) {
      parts.push({ id, lastLine });
      continue;
    }
    // It is the start of its base, and brought no rows.
    parts.length = parts.findIndex((part) => part.lastLine >= lastLine) + 1;
    parts.at(-1)!.lastLine = lastLine;
  }
  return parts;
}
