/**
 * The origin of a file's record. At its first reading that is `file:ID:PLACE`, and at a later one
 * `file/READING:ID:PLACE`. What comes from a partner's topic starts with the partner's name, which has no slash.
 */
import type { ParsedEvent } from './event.js';

export interface FileReading {
  /** The file that first brought the record. */
  file: string;
  /** 0 for the first reading. A later one goes by when it began, in epoch milliseconds. */
  reading: number;
  /** The file's stamp, where it was ingested before the activity log knew files' rows. */
  formerStamp: number | null;
}

export interface FileOrigin extends FileReading {
  line: number;
  /** The rest of the place: ".2" for a member of a batch, and otherwise empty. */
  member: string;
}

const FILE_ORIGIN = /^file(?:\/(\d{1,15})(?:\/(\d{1,15}))?)?:([\w-]+):(\d{1,15})([.\d]*)$/;

/** What comes before ":PLACE". */
export function originPrefix({ file, reading, formerStamp }: FileReading): string {
  if (reading === 0) return `file:${file}`;
  return formerStamp === null ? `file/${reading}:${file}` : `file/${reading}/${formerStamp}:${file}`;
}

/** Null for an event that came from no file. */
export function parseFileOrigin(origin: string): FileOrigin | null {
  const match = FILE_ORIGIN.exec(origin);
  if (!match) return null;
  const [, reading = 0, stamp, file, line, member] = match;
  const formerStamp = stamp === undefined ? null : Number(stamp);
  return { file: file!, reading: Number(reading), formerStamp, line: Number(line), member: member! };
}

export function firstOrigin({ file, line, member }: Pick<FileOrigin, 'file' | 'line' | 'member'>): string {
  return `file:${file}:${line}${member}`;
}

export function isReadAgain({ origin }: ParsedEvent): boolean {
  return origin.startsWith('file/');
}

/** A record that is read again with no activity takes away the activity that it had. */
export function bearsOnActivity(event: ParsedEvent): boolean {
  return event.activity !== null || isReadAgain(event);
}

/** A partner writes its own headers, and must not be able to pass an event off as another's, or as a file's. */
export function partnerOrigin(partner: string, origin: string): string {
  return partner === 'file' ? `file::${origin}` : `${partner}:${origin}`;
}
