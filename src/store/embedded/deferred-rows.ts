import type { RangeOptions } from 'lmdb';
import type { Rows, StoredRows } from './rows.js';

/** Keys are hashes, so their first bits both spread the rows over buckets and put the buckets in key order. */
const BUCKET_BITS = 20;
const MAX_BYTES = 256 * 2 ** 20;

/** An edit in the buffer: the place of the one before it in its bucket, its lengths, its key and its value. */
const KEY_LENGTH = 4;
const VALUE_LENGTH = 5;
const KEY = 9;
const REMOVED = -1;
const NONE = 0;

/**
 * Holds back the edits of a large transaction, to make them in key order. At random, each would fetch its page from
 * main memory, and LMDB's list of changed pages would cost time by the square of its length.
 * A read first makes the edits that it could see, so a range must stay within one identifier's rows.
 */
export class DeferredRows implements Rows {
  /** Each bucket's latest edit. */
  private readonly latest = new Int32Array(2 ** BUCKET_BITS);
  private edits = Buffer.allocUnsafeSlow(2 ** 20);
  private used = NONE + 1;

  constructor(
    private readonly rows: StoredRows,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  get(key: string): string | undefined {
    this.settle(key);
    return this.rows.get(key);
  }

  /** Read whole, since a read in the middle of it might write. */
  getRange(range: RangeOptions): Iterable<{ key: string; value: string }> {
    this.settle(range.start as string);
    return [...this.rows.getRange(range)];
  }

  getKeys(range: RangeOptions): Iterable<string> {
    this.settle(range.start as string);
    return [...this.rows.getKeys(range)];
  }

  put(key: string, value: string): void {
    this.hold(key, value);
  }

  remove(key: string): void {
    this.hold(key, undefined);
  }

  flush(): void {
    for (let bucket = 0; bucket < this.latest.length; bucket++) {
      if (this.latest[bucket] !== NONE) this.flushBucket(bucket);
    }
    this.used = NONE + 1;
  }

  private hold(key: string, value: string | undefined): void {
    if (this.used > this.maxBytes) this.flush();
    this.makeRoom(KEY + key.length + 3 * (value?.length ?? 0));
    const { edits, used: at } = this;
    const keyLength = edits.write(key, at + KEY, 'hex');
    const valueLength = value ? edits.write(value, at + KEY + keyLength) : 0;
    const bucket = bucketOf(edits.readUInt32BE(at + KEY));
    edits.writeInt32LE(this.latest[bucket]!, at);
    edits[at + KEY_LENGTH] = keyLength;
    edits.writeInt32LE(value === undefined ? REMOVED : valueLength, at + VALUE_LENGTH);
    this.latest[bucket] = at;
    this.used = at + KEY + keyLength + valueLength;
  }

  private makeRoom(bytes: number): void {
    if (this.used + bytes <= this.edits.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.used + bytes));
    this.edits.copy(larger, 0, 0, this.used);
    this.edits = larger;
  }

  private settle(key: string): void {
    const { edits } = this;
    const start = parseInt(key.slice(0, 8), 16);
    for (let at = this.latest[bucketOf(start)]!; at !== NONE; at = edits.readInt32LE(at)) {
      if (edits.readUInt32BE(at + KEY) === start) return this.flushBucket(bucketOf(start));
    }
  }

  private flushBucket(bucket: number): void {
    const { edits, rows } = this;
    const { buffer } = edits;
    const newestFirst: number[] = [];
    for (let at = this.latest[bucket]!; at !== NONE; at = edits.readInt32LE(at)) newestFirst.push(at);
    this.latest[bucket] = NONE;
    for (const at of newestFirst.reverse()) {
      const keyEnd = at + KEY + edits[at + KEY_LENGTH]!;
      const length = edits.readInt32LE(at + VALUE_LENGTH);
      const key = new Uint8Array(buffer, at + KEY, keyEnd - at - KEY);
      if (length === REMOVED) rows.remove(key);
      else rows.put(key, length === 0 ? '' : new Uint8Array(buffer, keyEnd, length));
    }
  }
}

function bucketOf(start: number): number {
  return start >>> (32 - BUCKET_BITS);
}
