import type { Outcome } from './outcome.js';
import type { EventReader, ReadContext } from './reader.js';
import { splitRejected } from './split-body.js';

/** A record's outcome, or if it is a batch, each member's. A member's origin is the record's and its own place. */
export function readOpened(
  reader: EventReader,
  record: Buffer | string | null,
  context: ReadContext,
): Outcome[] {
  const outcome = reader.read(record, context);
  if (outcome.status !== 'rejected' || outcome.code === 'record_too_large' || record === null)
    return [outcome];
  const bytes = typeof record === 'string' ? Buffer.from(record) : record;
  const members = splitRejected({ bytes, line: 1 }, outcome, reader.settings.maxRecordBytes);
  if (!members) return [outcome];
  return Array.from(members, (member, index) =>
    reader.readPiece(member, { ...context, origin: `${context.origin}.${index}` }),
  );
}
