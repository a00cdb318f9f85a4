/**
 * Tells intact batches from damaged ones. Damage on the way from the broker is gone at the next fetch, and damage
 * on its disk is not. So a batch that fails its checksum counts as damaged only when it has come twice alike. The
 * same goes for one that doesn't start where the last ended, since no checksum covers its first offset: that is
 * mostly the work of compaction, but following a wrong offset would skip records.
 */
import { AT, type Batch, batchAt, passesChecksum, statedChecksum } from './batches.js';

/** What a fetch brought of one partition. */
export interface FetchedBytes {
  /** The offset that was asked for. */
  offset: number;
  bytes: Buffer;
  /** The partition's end, or the start of its oldest open transaction. */
  end: number;
}

/** Bytes that the next fetch from `offset` has to bring again. */
export interface Doubt {
  offset: number;
  bytes: Buffer;
  /** The batch before ended at `offset`, so the next cannot start earlier. */
  isBetweenBatches: boolean;
}

/** Only an intact batch is followed by anything. */
export type Finding =
  | { kind: 'intact'; batch: Batch }
  | { kind: 'doubted'; doubt: Doubt; failsChecksum: boolean }
  /** `next` is where to read on, and null when nothing tells. */
  | { kind: 'damaged'; batch: Batch; failsChecksum: boolean; next: number | null };

export function* checkBatches(fetched: FetchedBytes, lastDoubt?: Doubt): Generator<Finding, void, void> {
  const earlier = lastDoubt?.offset === fetched.offset ? lastDoubt : undefined;
  const bytes = earlier ? withHiddenBatch(fetched, earlier) : fetched.bytes;
  const cameTwice = (from: number, to: number): boolean =>
    earlier?.bytes.subarray(from, to).equals(bytes.subarray(from, to)) ?? false;

  let position = fetched.offset;
  for (let at = 0, batch; (batch = batchAt(bytes, at)); at += batch.bytes.length) {
    const failsChecksum = !passesChecksum(batch);
    if (failsChecksum || batch.firstOffset !== position) {
      const hasMoved = position !== fetched.offset;
      const isBetweenBatches = hasMoved || (earlier?.isBetweenBatches ?? false);
      const doubt = { offset: position, bytes: bytes.subarray(at), isBetweenBatches };
      const after = batchAt(bytes, at + batch.bytes.length);
      if (!cameTwice(at, at + batch.bytes.length + (after?.bytes.length ?? 0)))
        return yield { kind: 'doubted', doubt, failsChecksum };

      const following = after && passesChecksum(after) ? after : undefined;
      const isMisplaced =
        (isBetweenBatches ? batch.firstOffset : batch.lastOffset) < position ||
        batch.lastOffset >= Math.min(fetched.end, following?.firstOffset ?? Infinity);
      if (failsChecksum || isMisplaced) {
        // A batch whose header overstates its end comes again with the fetches after it.
        if (following?.magic === 2 && following.firstOffset <= position) continue;
        // What is intact goes on first.
        if (hasMoved) return yield { kind: 'doubted', doubt, failsChecksum };
        const next = offsetAfter(batch, following, fetched);
        const isPossible = next !== null && next > position && next <= fetched.end;
        return yield { kind: 'damaged', batch, failsChecksum, next: isPossible ? next : null };
      }
    }
    yield { kind: 'intact', batch };
    position = batch.lastOffset + 1;
  }
}

/** A broker finds a fetch's first batch by its header, so it passes over one whose header puts it too early. */
function withHiddenBatch({ offset, bytes }: FetchedBytes, earlier: Doubt): Buffer {
  const [doubted, first] = [batchAt(earlier.bytes, 0), batchAt(bytes, 0)];
  if (!doubted?.magic || !first || doubted.lastOffset >= offset || first.firstOffset <= offset) return bytes;
  return statedChecksum(doubted) === statedChecksum(first) ? bytes : Buffer.concat([doubted.bytes, bytes]);
}

/** Never goes by one field of a damaged header alone, since too high an offset would skip intact batches. */
function offsetAfter(
  batch: Batch,
  following: Batch | undefined,
  { offset, end }: FetchedBytes,
): number | null {
  if (following?.magic === 2) return following.firstOffset;
  const { bytes, magic, firstOffset, lastOffset } = batch;
  // The offset of an older format lies outside its checksum, which shows that the damage is elsewhere.
  if (magic !== 2) return magic !== null && !passesChecksum(batch) ? lastOffset + 1 : null;
  const start = Math.min(firstOffset, offset);
  const [byCount, byOffsets] = [start + bytes.readInt32BE(AT.count), start + lastOffset - firstOffset + 1];
  if (byCount === byOffsets) return byCount;
  return byCount === end || byOffsets === end ? end : null;
}
