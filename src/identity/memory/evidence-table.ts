import type { Evidence } from '../model.js';
import { scramble } from './dictionary.js';

/** A row is four 32-bit numbers and then three 64-bit ones, side by side, so that one fetch brings all of it. */
const ROW_BYTES = 40;
const [A, B, TAG, HASH] = [0, 4, 8, 12];
const [FIRST, LAST, CONFIDENCE] = [16, 24, 32];

const GROUP = 128;

function rows(count: number): DataView {
  return new DataView(new ArrayBuffer(count * ROW_BYTES));
}

/** A hash table of evidence by a link's ends and a tag. `a` is below `b`, so a row whose `b` is 0 is free. */
export class EvidenceTable {
  private count = 0;
  private slots = 1024;
  private table = rows(this.slots);
  /** Additions wait here, so that the processor can fetch the places of a whole group at once. */
  private readonly waiting = rows(GROUP);
  private waitingBytes = 0;
  private readonly fetched = new Int32Array(GROUP);

  constructor(private readonly combine: (known: Evidence, added: Evidence) => Evidence) {}

  add(a: number, b: number, tag: number, first: number, last: number, confidence: number): void {
    const { waiting, waitingBytes: at } = this;
    waiting.setInt32(at + A, a, true);
    waiting.setInt32(at + B, b, true);
    waiting.setInt32(at + TAG, tag, true);
    waiting.setInt32(at + HASH, scramble(scramble(scramble(a) ^ b) ^ tag), true);
    setEvidence(waiting, at, { first, last, confidence });
    this.waitingBytes += ROW_BYTES;
    if (this.waitingBytes === GROUP * ROW_BYTES) this.flush();
  }

  size(): number {
    this.flush();
    return this.count;
  }

  forEach(visit: (a: number, b: number, evidence: Evidence) => void): void {
    this.flush();
    const { table } = this;
    for (let at = 0; at < this.slots * ROW_BYTES; at += ROW_BYTES) {
      const b = table.getInt32(at + B, true);
      if (b !== 0) visit(table.getInt32(at + A, true), b, evidenceAt(table, at));
    }
  }

  private flush(): void {
    if ((this.count + GROUP) * 4 > this.slots * 3) this.grow();
    const { waiting, waitingBytes, table, fetched } = this;
    for (let n = 0; n * ROW_BYTES < waitingBytes; n++) {
      const at = (waiting.getInt32(n * ROW_BYTES + HASH, true) & (this.slots - 1)) * ROW_BYTES;
      fetched[n] = table.getInt32(at, true) ^ table.getInt32(at + ROW_BYTES - 4, true);
    }
    for (let from = 0; from < waitingBytes; from += ROW_BYTES) this.put(waiting, from);
    this.waitingBytes = 0;
  }

  private put(source: DataView, from: number): void {
    const { table } = this;
    const mask = this.slots - 1;
    for (let slot = source.getInt32(from + HASH, true) & mask; ; slot = (slot + 1) & mask) {
      const at = slot * ROW_BYTES;
      if (table.getInt32(at + B, true) === 0) {
        for (let byte = 0; byte < ROW_BYTES; byte += 4)
          table.setInt32(at + byte, source.getInt32(from + byte, true), true);
        this.count++;
        return;
      }
      if (sameKey(table, at, source, from)) {
        return setEvidence(table, at, this.combine(evidenceAt(table, at), evidenceAt(source, from)));
      }
    }
  }

  private grow(): void {
    const old = this.table;
    this.slots *= 2;
    this.table = rows(this.slots);
    this.count = 0;
    for (let at = 0, end = old.byteLength; at < end; at += ROW_BYTES)
      if (old.getInt32(at + B, true) !== 0) this.put(old, at);
  }
}

function sameKey(one: DataView, at: number, other: DataView, from: number): boolean {
  return (
    one.getInt32(at + A, true) === other.getInt32(from + A, true) &&
    one.getInt32(at + B, true) === other.getInt32(from + B, true) &&
    one.getInt32(at + TAG, true) === other.getInt32(from + TAG, true)
  );
}

function evidenceAt(view: DataView, at: number): Evidence {
  return {
    first: view.getFloat64(at + FIRST, true),
    last: view.getFloat64(at + LAST, true),
    confidence: view.getFloat64(at + CONFIDENCE, true),
  };
}

function setEvidence(view: DataView, at: number, { first, last, confidence }: Evidence): void {
  view.setFloat64(at + FIRST, first, true);
  view.setFloat64(at + LAST, last, true);
  view.setFloat64(at + CONFIDENCE, confidence, true);
}
