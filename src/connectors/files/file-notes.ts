/** What the store remembers of files. Whatever is taken from a row is hashed under the store's secret. */
import type { KeyedStore, Store } from '../../graph/store/store.js';
import { type Copy, copyAt, type Place, withPlace } from './file-copies.js';
import type { SampledRow } from './row-sample.js';

/** What `ingest` needs of a store, besides writing events to it. */
export interface FileStore extends Pick<Store, 'keyOf' | 'linksOf'> {
  backend: Pick<KeyedStore, 'note' | 'swapNote' | 'noteNames' | 'entries'>;
}

/** One content of a file. A row is a line with text, an element of a JSON array, or a row of Parquet or Avro. */
export interface Version {
  id: string;
  rows: number;
  /** The place of its last row. */
  lastLine: number;
  /** The hash of all its rows. */
  hash: string;
  /** The bytes of its last row, where that has no end and so may have been cut short. */
  openBytes: number | null;
  /** The version that it has grown from, or that it is the start of. */
  base: string | null;
  /** The first row that it has a checksum for. Its base has those before. */
  firstChecked: number;
}

/** How the rows that a file was the first to bring were last read. */
export interface ReadingNote {
  /** Whether they were first ingested by a release that noted only a stamp. */
  former: boolean;
  /** Null until this release has read them. */
  sample: SampledRow[] | null;
}

/** Characters of a row's checksum, which is made from the hash of all rows up to it. */
export const CHECKSUM_LENGTH = 5;
const PAGE_LENGTH = 50_000 * CHECKSUM_LENGTH;
const STAMP = 'file:';
const READING = 'file.reading:';
const COPIES = 'file.copies:';
const LATEST_READING = 'file.latestReading';

export class FileNotes {
  constructor(private readonly notes: FileStore['backend']) {}

  async stamp(id: string): Promise<number | null> {
    const note = await this.notes.note(STAMP + id);
    return note === null ? null : Number(note);
  }

  /** False if the file has one. Call it after `addReading`: a stamp alone marks a former release's file. */
  addStamp(id: string, stamp: number): Promise<boolean> {
    return this.notes.swapNote(STAMP + id, null, String(stamp));
  }

  reading(id: string): Promise<ReadingNote | null> {
    return this.read<ReadingNote>(READING + id);
  }

  addReading(id: string, note: ReadingNote): Promise<boolean> {
    return this.notes.swapNote(READING + id, null, JSON.stringify(note));
  }

  async saveSample(id: string, sample: SampledRow[]): Promise<void> {
    await this.update<ReadingNote>(READING + id, (note) => ({ ...note!, sample }));
  }

  /** Which copy of a file's own rows lies at this place, from 0. One is added if none does. */
  async copyAt(id: string, place: Place): Promise<number> {
    const copies = await this.update<readonly Copy[]>(COPIES + id, (known) => withPlace(known ?? [], place));
    return copyAt(copies, place);
  }

  /** The files that have a stamp and nothing else. */
  async formerFiles(): Promise<Set<string>> {
    const names = new Set(await this.notes.noteNames());
    const ids = [...names].filter((name) => name.startsWith(STAMP)).map((name) => name.slice(STAMP.length));
    return new Set(ids.filter((id) => !names.has(READING + id)));
  }

  /** The present, but later than every reading before, whatever the clocks of their machines. */
  nextReading(): Promise<number> {
    return this.update<number>(LATEST_READING, (latest) => Math.max(Date.now(), (latest ?? 0) + 1));
  }

  /** The versions whose first rows have this hash, oldest first. */
  async versions(start: string): Promise<Version[]> {
    return (await this.read<Version[]>(`file.versions:${start}`)) ?? [];
  }

  /** Gives the version as it is noted, which another command may have done first. */
  async addVersion(start: string, version: Version, checksums: string): Promise<Version> {
    const own = checksums.slice((version.firstChecked - 1) * CHECKSUM_LENGTH);
    for (let at = 0; at < own.length; at += PAGE_LENGTH) {
      await this.notes.swapNote(pageName(version, at), null, own.slice(at, at + PAGE_LENGTH));
    }
    const isIt = ({ id }: Version): boolean => id === version.id;
    const all = await this.update<Version[]>(`file.versions:${start}`, (known) =>
      known?.some(isIt) ? known : [...(known ?? []), version],
    );
    return all.find(isIt)!;
  }

  /** Empty for a row that the version has none for. */
  async checksum(version: Version, row: number): Promise<string> {
    const at = (row - version.firstChecked) * CHECKSUM_LENGTH;
    const page = at < 0 ? null : await this.notes.note(pageName(version, at));
    return page?.slice(at % PAGE_LENGTH, (at % PAGE_LENGTH) + CHECKSUM_LENGTH) ?? '';
  }

  private async read<T>(name: string): Promise<T | null> {
    return JSON.parse((await this.notes.note(name)) ?? 'null') as T | null;
  }

  private async update<T>(name: string, change: (known: T | null) => T): Promise<T> {
    for (;;) {
      const note = await this.notes.note(name);
      const changed = change(JSON.parse(note ?? 'null') as T | null);
      const text = JSON.stringify(changed);
      if (text === note || (await this.notes.swapNote(name, note, text))) return changed;
    }
  }
}

function pageName({ id, firstChecked }: Version, at: number): string {
  return `file.checksums:${id}:${firstChecked + (at - (at % PAGE_LENGTH)) / CHECKSUM_LENGTH}`;
}
