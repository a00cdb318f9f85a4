import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { Unavailable } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { type KafkaRecord, type Partition, partitionKey, type Slice } from '../records.js';
import { type AbortedTransaction, AbortedTransactions, isControl } from './aborted-transactions.js';
import { AT, type Batch, type DecodedRecord, NO_HEADERS, readInt64, UnreadableBatch } from './batches.js';
import { checkBatches, type Doubt, type FetchedBytes, type Finding } from './check-batches.js';
import { openLegacyMessage } from './legacy-messages.js';
import { openRecordBatch } from './record-batches.js';

/** One partition's part of a fetch, as the broker sent it. */
export interface FetchedPartition extends Partition, FetchedBytes {
  aborted: AbortedTransaction[];
  /** How many offsets lie beyond `end`, where nobody may read until a transaction has ended. */
  heldBack: number;
}

export interface SizedSlice extends Slice {
  /** About how many bytes of memory its records take. */
  size: number;
}

/** A slice ends with the record that passes this. */
const SLICE_BYTES = 4 * 2 ** 20;
/** Lookups and heartbeats share the thread. */
const TURN_MS = 10;

/**
 * Makes slices of what a reader fetches: committed records only, each checked. It stands in for kafkajs's decoder,
 * which knows only gzip, checks no checksum, unpacks a whole fetch however large, and lets aborted records through.
 */
export class FetchDecoder {
  private readonly doubts = new Map<string, Doubt>();

  constructor(private readonly log: Logger) {}

  /**
   * The next fetch must start where the last slice ends, which may be before the end of this one. With no slice, it
   * must be the same fetch again. An unreadable batch ends its slice.
   */
  async *slices(fetched: FetchedPartition): AsyncGenerator<SizedSlice> {
    const slice = new OpenSlice(fetched);
    const aborted = new AbortedTransactions(fetched.aborted);
    let turnEnd = performance.now() + TURN_MS;
    const endTurn = async (): Promise<void> => {
      await yieldToOthers();
      turnEnd = performance.now() + TURN_MS;
    };

    for (const finding of checkBatches(fetched, this.takeDoubt(fetched))) {
      if (finding.kind !== 'intact') {
        this.settle(finding, fetched, slice);
        break;
      }
      const { batch } = finding;
      const isMarker = isControl(batch);
      try {
        for (const record of aborted.covers(batch) ? [] : await open(batch)) {
          if (isMarker) aborted.mark(batch, record);
          // A fetch brings the whole batch that its offset is in.
          else if (record.offset >= slice.next) slice.add(record);
          if (slice.size >= SLICE_BYTES) yield slice.take();
          if (performance.now() >= turnEnd) await endTurn();
        }
      } catch (error) {
        if (!(error instanceof UnreadableBatch)) throw error;
        const timestamp = batch.magic === 2 ? readInt64(batch.bytes, AT.maxTime) : -1;
        slice.addUnreadable(batch, error.message, batch.lastOffset + 1, timestamp);
        // It may have ended an aborted transaction. The next fetch lists only those that go on after it.
        if (isMarker) break;
        yield slice.take();
      }
      slice.next = batch.lastOffset + 1;
      if (performance.now() >= turnEnd) await endTurn();
    }
    if (slice.hasMoved) yield slice.take();
  }

  /** A doubt outlasts fetches that bring nothing. */
  private takeDoubt(fetched: FetchedPartition): Doubt | undefined {
    const doubt = this.doubts.get(partitionKey(fetched));
    if (fetched.bytes.length > 0) this.doubts.delete(partitionKey(fetched));
    return doubt;
  }

  private settle(finding: Exclude<Finding, { kind: 'intact' }>, from: Partition, slice: OpenSlice): void {
    const place = { topic: from.topic, partition: from.partition, offset: slice.next };
    if (finding.kind === 'doubted') {
      this.doubts.set(partitionKey(from), finding.doubt);
      if (finding.failsChecksum) this.log.warn(place, 'a batch failed its checksum, and is fetched again');
      return;
    }
    const { batch, failsChecksum, next } = finding;
    if (next === null) {
      throw new Unavailable(
        'kafka',
        `The broker's copy of ${partitionKey(from)} is damaged at offset ${place.offset}, and does not tell where ` +
          'to read on. Make another replica the leader, or delete the records up to the next intact batch.',
      );
    }
    this.log.error({ ...place, next }, 'a batch is damaged on its broker, and is passed over');
    const cause = failsChecksum ? 'it fails its checksum' : 'its offsets are out of order';
    slice.addUnreadable(batch, cause, next);
  }
}

function open(batch: Batch): Promise<Iterable<DecodedRecord>> {
  return batch.magic === 2 ? openRecordBatch(batch) : openLegacyMessage(batch);
}

/** The slice that is being gathered. */
class OpenSlice {
  next: number;
  size = 0;
  private start: number;
  private records: KafkaRecord[] = [];

  constructor(private readonly fetched: FetchedPartition) {
    this.start = this.next = fetched.offset;
  }

  get hasMoved(): boolean {
    return this.next > this.start;
  }

  add({ offset, timestamp, key, value, headers, size, unreadable }: DecodedRecord): void {
    const { topic, partition } = this.fetched;
    this.records.push({ topic, partition, offset, timestamp, key, value, headers, unreadable });
    this.next = offset + 1;
    this.size += size;
  }

  /** One record stands for what is left of the batch. */
  addUnreadable({ bytes }: Batch, cause: string, next: number, timestamp = -1): void {
    const offset = Math.min(this.next, next - 1);
    const unreadable = `The batch at offsets ${offset} to ${next - 1} can't be read: ${cause}`;
    const size = bytes.length;
    this.add({ offset, timestamp, key: null, value: bytes, headers: NO_HEADERS, size, unreadable });
    this.next = next;
  }

  take(): SizedSlice {
    const { records, size, next: offset } = this;
    const { topic, partition, end } = this.fetched;
    this.records = [];
    this.size = 0;
    this.start = offset;
    return { records, size, next: { topic, partition, offset }, behind: Math.max(0, end - offset) };
  }
}
