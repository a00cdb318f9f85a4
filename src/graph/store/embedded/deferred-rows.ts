import type { KeyRange, Rows, StoredRows } from './rows.js';

/** Keys are hashes, so their first bits both spread the rows over buckets and put the buckets in key order. */
const BUCKET_BITS = 20;
const MAX_BYTES = 256 * 2 ** 20;

/** An edit in the buffer: the place of the one before it in its bucket, its lengths, its key and its value. */
const KEY_LENGTH_AT = 4;
const VALUE_LENGTH_AT = 5;
const KEY_AT = 9;
const REMOVED = -1;
/** In place of an edit, this ends a bucket's list. */
const NO_EDIT = 0;
const FIRST_EDIT = 1;
/** The mark of a bucket in which the table may have rows. Its other bits are each for some of the edits' keys. */
const SOME_STORED = 1;

/**
 * Holds back the edits of a large transaction, to make them in key order. At random, each would fetch its page from
 * main memory, and LMDB's list of changed pages would cost time by the square of its length.
 * A read first makes the edits that it could see.
 */
export class DeferredRows implements Rows {
  /** Each bucket's latest edit. */
  private readonly latest = new Int32Array(2 ** BUCKET_BITS);
  /** These spare most reads the walk along their bucket's edits, each of which waits for main memory. */
  private readonly marks = new Uint16Array(2 ** BUCKET_BITS);
  private edits = Buffer.allocUnsafeSlow(2 ** 20);
  private used = FIRST_EDIT;

  constructor(
    private readonly rows: StoredRows,
    private readonly maxBytes = MAX_BYTES,
  ) {
    const [anyKey] = rows.getKeys({ start: '00', limit: 1 });
    if (anyKey !== undefined) this.marks.fill(SOME_STORED);
  }

  get(key: string): string | undefined {
    return this.settle(key) ? this.rows.get(key) : undefined;
  }

  /** Read whole, since a read in the middle of it might write. */
  getRange(range: KeyRange): Iterable<{ key: string; value: string }> {
    this.settleRange(range);
    return [...this.rows.getRange(range)];
  }

  getKeys(range: KeyRange): Iterable<string> {
    this.settleRange(range);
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
      if (this.latest[bucket]! >= FIRST_EDIT) this.flushBucket(bucket);
    }
    this.used = FIRST_EDIT;
  }

  private hold(key: string, value: string | undefined): void {
    if (this.used > this.maxBytes) this.flush();
    this.makeRoom(KEY_AT + key.length + 3 * (value?.length ?? 0));
    const { edits, used: at } = this;
    const keyLength = edits.write(key, at + KEY_AT, 'hex');
    const valueLength = value ? edits.write(value, at + KEY_AT + keyLength) : 0;
    const start = edits.readUInt32BE(at + KEY_AT);
    const bucket = bucketOf(start);
    this.marks[bucket]! |= markOf(start);
    edits.writeInt32LE(this.latest[bucket]!, at);
    edits[at + KEY_LENGTH_AT] = keyLength;
    edits.writeInt32LE(value === undefined ? REMOVED : valueLength, at + VALUE_LENGTH_AT);
    this.latest[bucket] = at;
    this.used = at + KEY_AT + keyLength + valueLength;
  }

  private makeRoom(bytes: number): void {
    if (this.used + bytes <= this.edits.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.used + bytes));
    this.edits.copy(larger, 0, 0, this.used);
    this.edits = larger;
  }

  private settleRange({ start, end }: KeyRange): void {
    if (end !== undefined && startOf(start) === startOf(end)) this.settle(start);
    else this.flush();
  }

  /** Makes the edits that a read of this key could see. Gives false if the table surely has no row for it. */
  private settle(key: string): boolean {
    const { edits } = this;
    const start = startOf(key);
    const marks = this.marks[bucketOf(start)]!;
    let at = marks & markOf(start) ? this.latest[bucketOf(start)]! : NO_EDIT;
    while (at >= FIRST_EDIT && edits.readUInt32BE(at + KEY_AT) !== start) at = edits.readInt32LE(at);
    if (at >= FIRST_EDIT) this.flushBucket(bucketOf(start));
    return at >= FIRST_EDIT || (marks & SOME_STORED) !== 0;
  }

  private flushBucket(bucket: number): void {
    const { edits, rows } = this;
    const { buffer } = edits;
    const newestFirst: number[] = [];
    for (let at = this.latest[bucket]!; at >= FIRST_EDIT; at = edits.readInt32LE(at)) newestFirst.push(at);
    this.latest[bucket] = NO_EDIT;
    this.marks[bucket] = SOME_STORED;
    for (const at of newestFirst.reverse()) {
      const keyEnd = at + KEY_AT + edits[at + KEY_LENGTH_AT]!;
      const length = edits.readInt32LE(at + VALUE_LENGTH_AT);
      const key = new Uint8Array(buffer, at + KEY_AT, keyEnd - at - KEY_AT);
      if (length === REMOVED) rows.remove(key);
      else rows.put(key, length === 0 ? '' : new Uint8Array(buffer, keyEnd, length));
    }
  }
}

/** A key's first 32 bits. */
function startOf(key: string): number {
  return parseInt(key.slice(0, 8), 16);
}

function markOf(start: number): number {
  return 2 << ((start & 0xfff) % 15);
}

function bucketOf(start: number): number {
  return start >>> (32 - BUCKET_BITS);
}
