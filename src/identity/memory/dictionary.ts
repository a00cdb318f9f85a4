import { randomInt } from 'node:crypto';
import { UserError } from '../../support/errors.js';
import { withRoom } from '../../support/typed-arrays.js';

const MAX_BYTES = 2 ** 32 - 1;
const GROUP = 128;
/** Before its bytes, an entry has its number and its length, so that one fetch from memory brings all three. */
const HEADER = 8;

export const NOT_FOUND = -1;

export function dataViewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/**
 * Numbers distinct byte strings from 0, in order of arrival. A `Map` of strings would end at 16.7 million
 * entries, take several times the memory, and need a string made for every look-up.
 */
export class Dictionary {
  count = 0;
  bytes = Buffer.alloc(1024);
  view = dataViewOf(this.bytes);
  /** Where each entry's bytes start. */
  offsets = new Uint32Array(1024);
  /** How many of `bytes` are taken. */
  used = 0;
  /** Open addressing. A slot is a hash and an entry's offset, side by side. */
  private slots = new Int32Array(2048);
  private readonly fetched = new Int32Array(GROUP);
  /** Random, so that values which collide in one run don't in the next. */
  private readonly seed = randomInt(2 ** 30);

  /**
   * The numbers of byte strings, each given as start, end and tag. The same bytes under another tag are another
   * entry. With `fewDistinct`, they are likely to be in the processor's cache already. With `findOnly`, a new one is
   * not added, and gives `NOT_FOUND`.
   */
  addAll(source: DataView, spans: Int32Array, { fewDistinct = false, findOnly = false } = {}): Int32Array {
    const numbers = new Int32Array(spans.length / 3);
    for (let first = 0; first < numbers.length; first += GROUP) {
      const end = Math.min(first + GROUP, numbers.length);
      for (let n = first; n < end; n++) {
        // For given bytes, each tag has a hash of its own. So comparing hashes and bytes compares the tags too.
        numbers[n] = scramble(
          hashBytes(source, spans[3 * n]!, spans[3 * n + 1]!, this.seed) ^ spans[3 * n + 2]!,
        );
      }
      if (!fewDistinct) this.prefetch(numbers, first, end);
      for (let n = first; n < end; n++)
        numbers[n] = this.add(source, spans[3 * n]!, spans[3 * n + 1]!, numbers[n]!, findOnly);
    }
    return numbers;
  }

  /** The length of the entry at this offset. */
  lengthAt(offset: number): number {
    return this.view.getInt32(offset - 4, true);
  }

  text(entry: number): string {
    const offset = this.offsets[entry]!;
    return this.bytes.toString('utf8', offset, offset + this.lengthAt(offset));
  }

  /**
   * A look-up waits for main memory twice. Loops this short let the processor wait for a whole group at once,
   * after which the look-ups find what they need in its cache.
   */
  private prefetch(hashes: Int32Array, first: number, end: number): void {
    const { slots, bytes, fetched } = this;
    const mask = slots.length - 2;
    for (let n = first; n < end; n++) fetched[n - first] = slots[((hashes[n]! << 1) & mask) + 1]!;
    for (let n = 0; n < end - first; n++) fetched[n] = bytes[fetched[n]! >>> 0]!;
  }

  private add(source: DataView, start: number, end: number, hash: number, findOnly: boolean): number {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const offset = slots[slot + 1]! >>> 0;
      if (slots[slot] === hash && this.holds(offset, source, start, end))
        return this.view.getInt32(offset - HEADER, true);
    }
    if (findOnly) return NOT_FOUND;
    slots[slot] = hash;
    slots[slot + 1] = this.append(source, start, end);
    if (this.count * 3 > slots.length) this.growSlots();
    return this.count - 1;
  }

  private holds(offset: number, source: DataView, start: number, end: number): boolean {
    const { view } = this;
    const length = end - start;
    if (this.lengthAt(offset) !== length) return false;
    let at = 0;
    for (; at + 4 <= length; at += 4) {
      if (source.getInt32(start + at, true) !== view.getInt32(offset + at, true)) return false;
    }
    for (; at < length; at++) if (source.getUint8(start + at) !== view.getUint8(offset + at)) return false;
    return true;
  }

  private append(source: DataView, start: number, end: number): number {
    const offset = this.used + HEADER;
    const length = end - start;
    this.used = offset + length;
    // The spare bytes let a reader take the last entry four bytes at a time.
    if (this.used + 4 > this.bytes.length) this.growBytes(this.used + 4);
    const { view } = this;
    view.setInt32(offset - HEADER, this.count, true);
    view.setInt32(offset - 4, length, true);
    let at = 0;
    for (; at + 4 <= length; at += 4) view.setInt32(offset + at, source.getInt32(start + at, true), true);
    for (; at < length; at++) view.setUint8(offset + at, source.getUint8(start + at));
    if (this.count === this.offsets.length) this.offsets = withRoom(this.offsets, this.count + 1);
    return (this.offsets[this.count++] = offset);
  }

  private growBytes(needed: number): void {
    if (needed > MAX_BYTES) {
      throw new UserError(
        'too_large',
        'The distinct identifiers pass 4 GiB, the most that fits in memory. Only ingest and export have no such limit.',
      );
    }
    const larger = Buffer.alloc(Math.min(needed * 2, MAX_BYTES));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = dataViewOf(larger);
  }

  private growSlots(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from]! << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from]!;
      slots[slot + 1] = old[from + 1]!;
    }
  }
}

function hashBytes(source: DataView, start: number, end: number, seed: number): number {
  let hash = seed ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ source.getInt32(at, true), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ source.getUint8(at), 0x01000193);
  return hash;
}

/** Spreads every bit over the result, and never gives two 32-bit numbers the same one. */
export function scramble(number: number): number {
  const once = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
