import { EventEmitter, once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { finishesWithin } from '../../support/deadline.js';

export interface BatchSize {
  records: number;
  bytes: number;
}

export interface QueueLimits extends BatchSize {
  /** While more records are known to be coming, a batch waits to fill up: this long in all, and for a partition's next. */
  lingerMs: number;
  gapMs: number;
}

/**
 * Gathers the next batch while one is being written, and holds no more than those two. So batches grow to the
 * limit when the consumer is behind, and a lone record is written at once when it is not. A batch that is full is
 * handed over early, so that the store has no pause between the two.
 */
export class BatchQueue<Batch extends BatchSize> {
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private gathered: Batch | undefined;
  /** The partitions that have more for the batch, each with the time until which it is awaited. */
  private readonly behind = new Map<string, number>();
  private isHandingOver = false;
  private closed = false;
  /** How many writes are under way, and the end of the later. */
  private writing = 0;
  private inHand = Promise.resolve();
  private abandonment = new AbortController();

  constructor(
    private limits: QueueLimits,
    private readonly newBatch: () => Batch,
    /** It must wait for `earlier`, the write before, and fail with it, since offsets must not pass a batch. */
    private readonly write: (batch: Batch, abandoned: AbortSignal, earlier: Promise<void>) => Promise<void>,
    /** Told of the first write that fails. No other begins after that. */
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** Aborts at the next `abandon`. */
  get abandoned(): AbortSignal {
    return this.abandonment.signal;
  }

  /**
   * Lets `fill` add some of a partition's records to the batch, and resolves when there is room for more.
   * `more` tells whether that partition already holds many further records.
   */
  async add(fill: (batch: Batch) => void, from: { partition: string; more: boolean }): Promise<void> {
    if (this.closed) return;
    fill((this.gathered ??= this.newBatch()));
    if (from.more) this.behind.set(from.partition, performance.now() + this.limits.gapMs);
    else this.behind.delete(from.partition);
    this.changes.emit('change');
    if (!this.isHandingOver) void this.handOver();
    await this.until(() => !this.isFull() && this.writing < 2);
  }

  /** Applies at once, to the batch that is being gathered. */
  limitTo(records: number): void {
    this.limits = { ...this.limits, records };
    this.changes.emit('change');
  }

  /** Waits for no more, and resolves when all that was added is written, or a write has failed. */
  idle(): Promise<void> {
    this.behind.clear();
    this.changes.emit('change');
    return this.until(() => !this.isHandingOver && this.writing === 0);
  }

  /** Resolves when the writes in hand have ended, however they end. */
  async finishInHand(): Promise<void> {
    await this.inHand.catch(() => undefined);
  }

  /** Drops all that was added and is not written yet, and tells the writes in hand. */
  abandon(): void {
    this.abandonment.abort();
    this.abandonment = new AbortController();
    this.take();
  }

  private isFull(): boolean {
    const { records = 0, bytes = 0 } = this.gathered ?? {};
    return records >= this.limits.records || bytes >= this.limits.bytes;
  }

  private async handOver(): Promise<void> {
    this.isHandingOver = true;
    while (this.gathered) {
      await this.until(() => this.writing < (this.isFull() ? 2 : 1));
      // The other partitions of the same fetch arrive within this turn of the event loop.
      await setImmediate();
      await this.linger();
      const batch = this.take();
      if (batch) void this.writeOne(batch);
    }
    this.isHandingOver = false;
    this.changes.emit('change');
  }

  private async writeOne(batch: Batch): Promise<void> {
    this.writing += 1;
    try {
      await (this.inHand = this.write(batch, this.abandoned, this.inHand));
    } catch (error) {
      if (this.closed) return;
      this.closed = true;
      this.take();
      this.onFailure(error);
    } finally {
      this.writing -= 1;
      this.changes.emit('change');
    }
  }

  private async linger(): Promise<void> {
    const deadline = performance.now() + this.limits.lingerMs;
    while (!this.isFull()) {
      const wait = Math.min(deadline, Math.max(...this.behind.values())) - performance.now();
      if (wait <= 0) return;
      await finishesWithin(once(this.changes, 'change'), wait);
    }
  }

  private take(): Batch | undefined {
    const batch = this.gathered;
    this.gathered = undefined;
    this.behind.clear();
    this.changes.emit('change');
    return batch;
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) await once(this.changes, 'change');
  }
}
