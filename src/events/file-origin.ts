/**
 * The origin of a file's record. At its first reading that is `file:ID:PLACE`, and at a later one
 * `file/READING/STAMP:ID:PLACE`, with `/former` after the stamp where the activity log may not know the row.
 * What comes from a partner's topic starts with the partner's name, which has no slash.
 */
import type { ParsedEvent } from './event.js';

export interface FileReading {
  /** The file that first brought the record. */
  file: string;
  /** 0 for the first reading. A later one goes by when it began, in epoch milliseconds. */
  reading: number;
  /** When the record first arrived. The origin of a first reading leaves it out. */
  stamp: number | null;
  /** Whether it was ingested before the activity log knew files' rows. */
  former: boolean;
}

export interface FileOrigin extends FileReading {
  line: number;
  /** The rest of the place: ".2" for a member of a batch, and otherwise empty. */
  member: string;
}

const FILE_ORIGIN = /^file(?:\/(\d{1,15})\/(\d{1,15})(\/former)?)?:([\w-]+):(\d{1,15})([.\d]*)$/;

/** What comes before ":PLACE". */
export function originPrefix({ file, reading, stamp, former }: FileReading & { stamp: number }): string {
  return reading === 0 ? `file:${file}` : `file/${reading}/${stamp}${former ? '/former' : ''}:${file}`;
}

/** Null for an event that came from no file. */
export function parseFileOrigin(origin: string): FileOrigin | null {
  const match = FILE_ORIGIN.exec(origin);
  if (!match) return null;
  const [, reading = 0, stamp, former, file, line, member] = match;
  return {
    file: file!,
    reading: Number(reading),
    stamp: stamp === undefined ? null : Number(stamp),
    former: former !== undefined,
    line: Number(line),
    member: member!,
  };
}

export function firstOrigin({ file, line, member }: Pick<FileOrigin, 'file' | 'line' | 'member'>): string {
  return `file:${file}:${line}${member}`;
}

/** Gives an event the `firstRead` that its origin tells of, if any. */
export function markIfReadAgain(event: ParsedEvent): void {
  const stamp = event.origin.startsWith('file/') ? parseFileOrigin(event.origin)?.stamp : null;
  if (typeof stamp === 'number') event.firstRead = stamp;
}

export function isReadAgain({ firstRead }: Pick<ParsedEvent, 'firstRead'>): boolean {
  return firstRead !== undefined;
}

/** A record that is read again with no activity takes away the activity that it had. */
export function bearsOnActivity(event: ParsedEvent): boolean {
  return event.activity !== null || isReadAgain(event);
}

/** A partner writes its own headers, and must not be able to pass an event off as another's, or as a file's. */
export function partnerOrigin(partner: string, origin: string): string {
  return partner === 'file' ? `file::${origin}` : `${partner}:${origin}`;
}
