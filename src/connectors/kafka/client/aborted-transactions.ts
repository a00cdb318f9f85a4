import { AT, ATTRIBUTES, attributesOf, type Batch, type DecodedRecord } from './batches.js';

export interface AbortedTransaction {
  producerId: bigint;
  firstOffset: number;
}

/** A control record's key is a version and a type, of two bytes each. */
const CONTROL = { typeAt: 2, keyBytes: 4, abort: 0 };

/** Tells which batches of one fetch were aborted, as Java's consumer does. It must be shown them in order. */
export class AbortedTransactions {
  /** Those that have not begun yet, the earliest last. */
  private readonly ahead: AbortedTransaction[];
  private readonly producers = new Set<bigint>();

  /** A broker lists them in the order of their ends. */
  constructor(listed: readonly AbortedTransaction[]) {
    this.ahead = listed.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  /** Whether the batch holds records of an aborted transaction. A transaction's marker holds none. */
  covers(batch: Batch): boolean {
    if (!(attributesOf(batch) & ATTRIBUTES.transactional)) return false;
    while ((this.ahead.at(-1)?.firstOffset ?? Infinity) <= batch.lastOffset)
      this.producers.add(this.ahead.pop()!.producerId);
    return !isControl(batch) && this.producers.has(producerOf(batch));
  }

  /** Takes the record of a control batch. After an abort, that producer's next transaction may well be committed. */
  mark(batch: Batch, { key }: DecodedRecord): void {
    if (key && key.length >= CONTROL.keyBytes && key.readInt16BE(CONTROL.typeAt) === CONTROL.abort)
      this.producers.delete(producerOf(batch));
  }
}

export function isControl(batch: Batch): boolean {
  return (attributesOf(batch) & ATTRIBUTES.control) !== 0;
}

function producerOf({ bytes }: Batch): bigint {
  return bytes.readBigInt64BE(AT.producer);
}
