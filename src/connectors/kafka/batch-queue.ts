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
 * limit when the consumer is behind, and a lone record is written at once when it is not.
 */
export class BatchQueue<Batch extends BatchSize> {
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private gathered: Batch | undefined;
  /** The partitions that have more for the batch, each with the time until which it is awaited. */
  private readonly behind = new Map<string, number>();
  private writing = false;
  private closed = false;
  private inHand: Promise<void> | undefined;
  private abandonment = new AbortController();

  constructor(
    private limits: QueueLimits,
    private readonly newBatch: () => Batch,
    private readonly write: (batch: Batch, abandoned: AbortSignal) => Promise<void>,
    /** Told of the first write that fails. Nothing after it is written, since offsets must not pass it. */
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
    if (!this.writing) void this.writeAll();
    await this.until(() => !this.isFull());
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
    return this.until(() => !this.writing);
  }

  /** Resolves when the write in hand has ended, however it ends. */
  async finishInHand(): Promise<void> {
    await this.inHand?.catch(() => undefined);
  }

  /** Drops all that was added and is not written yet, and tells the write in hand. */
  abandon(): void {
    this.abandonment.abort();
    this.abandonment = new AbortController();
    this.take();
  }

  private isFull(): boolean {
    const { records = 0, bytes = 0 } = this.gathered ?? {};
    return records >= this.limits.records || bytes >= this.limits.bytes;
  }

  private async writeAll(): Promise<void> {
    this.writing = true;
    try {
      while (this.gathered) {
        // The other partitions of the same fetch arrive within this turn of the event loop.
        await setImmediate();
        await this.linger();
        const batch = this.take();
        if (batch) await (this.inHand = this.write(batch, this.abandoned));
      }
    } catch (error) {
      this.closed = true;
      this.take();
      this.onFailure(error);
    } finally {
      this.writing = false;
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
