import { randomInt } from 'node:crypto';
import { UserError } from '../support/errors.js';
import { withRoom } from '../support/typed-arrays.js';

const MAX_BYTES = 2 ** 32 - 1;
const FIRST_SLOTS = 1024;
const GROUP = 128;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/**
 * Numbers distinct byte strings from 0, in order of arrival. A `Map` of strings would end at 16.7 million
 * entries, take several times the memory, and need a string made for every look-up.
 */
export class Dictionary {
  count = 0;
  /** Entry `n` is `bytes` from `offsets[n]` up to `offsets[n + 1]`. */
  bytes = Buffer.allocUnsafeSlow(FIRST_SLOTS);
  offsets = new Uint32Array(FIRST_SLOTS);
  private view = viewOf(this.bytes);
  /** Open addressing. A slot is a hash and an entry's number plus one, side by side. */
  private slots = new Int32Array(2 * FIRST_SLOTS);
  private readonly fetched = new Uint32Array(GROUP);
  /** Random, so that no file can be made to collide. */
  private readonly seed = randomInt(2 ** 30);

  /** The numbers of byte strings, each given as start, end and tag. The same bytes under another tag are another entry. */
  addAll(source: DataView, spans: Int32Array): Int32Array {
    const numbers = new Int32Array(spans.length / 3);
    for (let first = 0; first < numbers.length; first += GROUP) {
      const end = Math.min(first + GROUP, numbers.length);
      for (let n = first; n < end; n++) {
        numbers[n] = this.hashOf(source, spans[3 * n]!, spans[3 * n + 1]!, spans[3 * n + 2]!);
      }
      this.prefetch(numbers, first, end);
      for (let n = first; n < end; n++) {
        numbers[n] = this.add(source, spans[3 * n]!, spans[3 * n + 1]!, numbers[n]!);
      }
    }
    return numbers;
  }

  text(entry: number): string {
    return this.bytes.toString('utf8', this.offsets[entry], this.offsets[entry + 1]);
  }

  /** For given bytes, each tag has a hash of its own. So comparing hashes and bytes compares the tags too. */
  private hashOf(source: DataView, start: number, end: number, tag: number): number {
    return scramble((hashBytes(source, start, end, this.seed) + tag) | 0);
  }

  /**
   * A look-up waits for main memory three times. Loops this short let the processor wait for a whole group at once,
   * after which the look-ups find what they need in its cache.
   */
  private prefetch(hashes: Int32Array, first: number, end: number): void {
    const { slots, offsets, bytes, fetched } = this;
    const mask = slots.length - 2;
    const count = end - first;
    for (let n = 0; n < count; n++) fetched[n] = slots[((hashes[first + n]! << 1) & mask) + 1]!;
    for (let n = 0; n < count; n++) {
      let slot = (hashes[first + n]! << 1) & mask;
      while (slots[slot + 1] !== 0 && slots[slot] !== hashes[first + n]) slot = (slot + 2) & mask;
      fetched[n] = Math.max(slots[slot + 1]! - 1, 0);
    }
    for (let n = 0; n < count; n++) fetched[n] = offsets[fetched[n]!]!;
    for (let n = 0; n < count; n++) fetched[n] = bytes[fetched[n]!]! + (bytes[fetched[n]! + 20] ?? 0);
  }

  private add(source: DataView, start: number, end: number, hash: number): number {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1]! - 1;
      if (slots[slot] === hash && this.holds(entry, source, start, end)) return entry;
    }
    this.append(source, start, end);
    slots[slot] = hash;
    slots[slot + 1] = this.count;
    if (this.count * 3 > slots.length) this.growSlots();
    return this.count - 1;
  }

  private holds(entry: number, source: DataView, start: number, end: number): boolean {
    const { view } = this;
    let own = this.offsets[entry]!;
    if (this.offsets[entry + 1]! - own !== end - start) return false;
    let at = start;
    for (; at + 4 <= end; at += 4, own += 4) {
      if (source.getInt32(at, true) !== view.getInt32(own, true)) return false;
    }
    for (; at < end; at++, own++) if (source.getUint8(at) !== view.getUint8(own)) return false;
    return true;
  }

  private append(source: DataView, start: number, end: number): void {
    let own = this.offsets[this.count]!;
    if (own + end - start > this.bytes.length) this.growBytes(own + end - start);
    const { view } = this;
    let at = start;
    for (; at + 4 <= end; at += 4, own += 4) view.setInt32(own, source.getInt32(at, true), true);
    for (; at < end; at++, own++) view.setUint8(own, source.getUint8(at));
    if (++this.count === this.offsets.length) this.offsets = withRoom(this.offsets, this.count + 1);
    this.offsets[this.count] = own;
  }

  private growBytes(needed: number): void {
    if (needed > MAX_BYTES) {
      throw new UserError('too_large', 'The distinct identifiers pass 4 GiB. Use ingest and export instead.');
    }
    const larger = Buffer.allocUnsafeSlow(Math.min(needed * 2, MAX_BYTES));
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = viewOf(larger);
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
  for (; at + 4 <= end; at += 4) hash = scramble(hash ^ source.getInt32(at, true));
  for (; at < end; at++) hash = Math.imul(hash ^ source.getUint8(at), 0x01000193);
  return hash;
}

/** Spreads every bit over the result, and never gives two 32-bit numbers the same one. */
export function scramble(number: number): number {
  const once = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
