import { isUtf8 } from 'node:buffer';
import { membersOfBatch, sharedBy, standingAlone } from './formats/batch.js';
import { type JsonObject, parseJsonExactly } from './json.js';
import { type Outcome, Problem } from './outcome.js';
import { PartialRecord, type Piece, splitAll } from './piece.js';
import { ArraySplitter } from './split-array.js';

const STARTS_AN_ARRAY = /^\s*\[/;
const BATCH_KEYS = ['"batch"', '"messages"', '"events"'];

/** A record that is rejected for anything else was read as one event. */
const CODES_OF_BATCHES = new Set<string>(['invalid_record', 'too_deep', 'record_too_large']);

/** Above any `maxDepth`, which the reader applies to each member, and within what `JSON.stringify` can follow. */
const MAX_BATCH_DEPTH = 1024;
const MAX_MEMBERS = 100_000;

/** A batch's shared context is copied into each member. This bounds that work, in bytes. */
const MAX_COPIED_CONTEXT = 32 * 2 ** 20;

const BATCH_TOO_LARGE = new Problem(
  'record_too_large',
  `The batch has over ${MAX_MEMBERS} events, or too large a shared context for so many. Send smaller batches.`,
);

/** The records of a whole JSON document: an array's elements, a batch's members, or else the document itself. */
export function splitJsonBody(body: Buffer, maxBytes: number): Iterable<Piece> {
  if (STARTS_AN_ARRAY.test(body.toString('utf8', 0, 4096)))
    return splitAll(body, new ArraySplitter(maxBytes));
  return splitBatch(body, maxBytes) ?? [new PartialRecord(maxBytes).finish(body, 1)];
}

/** The members of a batch as Segment, RudderStack, PostHog and Adobe send one. Null for any other document. */
export function splitBatch(body: Buffer, maxBytes: number): Iterable<Piece> | null {
  if (!BATCH_KEYS.some((key) => body.includes(key)) || !isUtf8(body)) return null;
  const envelope = parseJsonExactly(body.toString().trim(), MAX_BATCH_DEPTH);
  if (envelope instanceof Problem) return null;
  const members = membersOfBatch(envelope);
  if (!members) return null;

  const shared = sharedBy(envelope);
  const copiedBytes = JSON.stringify(shared).length * members.length;
  if (members.length > MAX_MEMBERS || copiedBytes > MAX_COPIED_CONTEXT) {
    return [{ bytes: body.subarray(0, maxBytes), line: 1, problem: BATCH_TOO_LARGE }];
  }
  return piecesOf(members, shared, maxBytes);
}

/** The members of a record that the reader has rejected, if that is because it is a batch. */
export function splitRejected(piece: Piece, outcome: Outcome, maxBytes: number): Iterable<Piece> | null {
  const mayBeBatch = outcome.status === 'rejected' && CODES_OF_BATCHES.has(outcome.code);
  return mayBeBatch && !piece.problem ? splitBatch(piece.bytes, maxBytes) : null;
}

function* piecesOf(members: unknown[], shared: JsonObject, maxBytes: number): Generator<Piece> {
  const limit = new PartialRecord(maxBytes);
  for (const member of members) {
    yield limit.finish(Buffer.from(JSON.stringify(standingAlone(member, shared))), 1);
  }
}
