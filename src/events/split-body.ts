import { isUtf8 } from 'node:buffer';
import { membersOfBatch } from './formats/batch.js';
import { isObject, objectOf, parseJsonExactly } from './json.js';
import { Problem } from './outcome.js';
import { PartialRecord, type Piece } from './piece.js';
import { ArraySplitter } from './split-array.js';

const STARTS_AN_ARRAY = /^\s*\[/;
const BATCH_KEYS = ['"batch"', '"messages"', '"events"'];

/** Above any `maxDepth`, which the reader applies to each member, and within what `JSON.stringify` can follow. */
const MAX_BATCH_DEPTH = 1024;

/** A batch's shared context is copied into each member. This bounds the copies, in bytes. */
const MAX_COPIED_CONTEXT = 32 * 2 ** 20;
const CONTEXT_TOO_LARGE = new Problem(
  'record_too_large',
  "The batch's shared context is too large for so many events. Send smaller batches.",
);

/**
 * The records of a whole JSON document: an array's elements, the members of a batch as Segment, RudderStack,
 * PostHog and Adobe send one, or else the document itself.
 */
export function splitJsonBody(body: Buffer, maxBytes: number): Piece[] {
  if (STARTS_AN_ARRAY.test(body.toString('utf8', 0, 4096))) {
    const splitter = new ArraySplitter(maxBytes);
    return [...splitter.push(body), ...splitter.end()];
  }
  const records = openBatch(body) ?? [body];
  if (records instanceof Problem) return [{ bytes: body.subarray(0, maxBytes), line: 1, problem: records }];
  const limit = new PartialRecord(maxBytes);
  return records.map((bytes) => limit.finish(bytes, 1));
}

function openBatch(body: Buffer): Buffer[] | Problem | null {
  if (!BATCH_KEYS.some((key) => body.includes(key)) || !isUtf8(body)) return null;
  const envelope = parseJsonExactly(body.toString().trim(), MAX_BATCH_DEPTH);
  if (envelope instanceof Problem) return null;
  const members = membersOfBatch(envelope);
  if (!members) return null;

  const { context } = envelope;
  if (!isObject(context)) return members.map(toBytes);
  if (JSON.stringify(context).length * members.length > MAX_COPIED_CONTEXT) return CONTEXT_TOO_LARGE;
  return members.map((member) =>
    toBytes(isObject(member) ? { ...member, context: { ...context, ...objectOf(member.context) } } : member),
  );
}

function toBytes(member: unknown): Buffer {
  return Buffer.from(JSON.stringify(member));
}
