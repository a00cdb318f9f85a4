import { EventEmitter, once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { finishesWithin } from '../../support/deadline.js';

export interface QueueLimits {
  records: number;
  bytes: number;
  /** While more records are known to be coming, a batch waits to fill up: this long in all, and for a partition's next part. */
  lingerMs: number;
  gapMs: number;
}

export interface Part {
  records: number;
  bytes: number;
  partition: string;
  /** Whether that partition already holds many further records. */
  more: boolean;
}

export interface Batch<Item> {
  add(item: Item): void;
}

/**
 * Gathers the next batch while one is being written, and holds no more than those two. So batches grow to the
 * limit when the consumer is behind, and a lone record is written at once when it is not.
 */
export class BatchQueue<Item extends Part, Gathered extends Batch<Item>> {
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private gathered: Gathered | undefined;
  /** The partitions that have more for the batch, each with the time until which it is awaited. */
  private readonly behind = new Map<string, number>();
  private records = 0;
  private bytes = 0;
  private writing = false;
  private closed = false;
  private inHand: Promise<void> | undefined;
  private abandonment = new AbortController();

  constructor(
    private limits: QueueLimits,
    private readonly newBatch: () => Gathered,
    private readonly write: (batch: Gathered, abandoned: AbortSignal) => Promise<void>,
    /** Told of the first write that fails. Nothing after it is written, since offsets must not pass it. */
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** Aborts at the next `abandon`. */
  get abandoned(): AbortSignal {
    return this.abandonment.signal;
  }

  /** Resolves when there is room for more. */
  async add(item: Item): Promise<void> {
    if (this.closed) return;
    (this.gathered ??= this.newBatch()).add(item);
    if (item.more) this.behind.set(item.partition, performance.now() + this.limits.gapMs);
    else this.behind.delete(item.partition);
    this.records += item.records;
    this.bytes += item.bytes;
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
    return this.records >= this.limits.records || this.bytes >= this.limits.bytes;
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

  private take(): Gathered | undefined {
    const batch = this.gathered;
    this.gathered = undefined;
    this.behind.clear();
    this.records = 0;
    this.bytes = 0;
    this.changes.emit('change');
    return batch;
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) await once(this.changes, 'change');
  }
}
