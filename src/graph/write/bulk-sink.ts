import type { ParsedEvent } from '../../events/event.js';
import { Backlog, type BacklogPart } from './backlog.js';

/** Takes all the events of one run. They are durable only once `flush` resolves. */
export interface BulkSink {
  write(events: readonly ParsedEvent[]): Promise<void>;
  flush(): Promise<void>;
}

export interface Destinations {
  /** Events plus links in each part that `observe` is given. */
  weight: number;
  observe(part: BacklogPart): Promise<void>;
  recordActivity(events: readonly ParsedEvent[]): Promise<void>;
  /** Told how many of the held events are in the graph, from 0 up to all. */
  progress(stored: number, held: number): void;
}

/** About eight million events of two identifiers. */
const MAX_BACKLOG_BYTES = 512 * 2 ** 20;
const ACTIVITY_BATCH = 50_000;

/** Holds events back, to write them to the graph person by person (see `Backlog`). Call one method at a time. */
export class GroupingSink implements BulkSink {
  private backlog = new Backlog();
  private active: ParsedEvent[] = [];

  constructor(
    private readonly to: Destinations,
    private readonly maxBytes = MAX_BACKLOG_BYTES,
  ) {}

  async write(events: readonly ParsedEvent[]): Promise<void> {
    this.backlog.add(events);
    for (const event of events) if (event.activity) this.active.push(event);
    if (this.backlog.bytes >= this.maxBytes) await this.flush();
    else if (this.active.length >= ACTIVITY_BATCH) await this.flushActivity();
  }

  async flush(): Promise<void> {
    const { backlog, to } = this;
    this.backlog = new Backlog();
    let stored = 0;
    to.progress(stored, backlog.count);
    for (const part of backlog.inOrder().split(to.weight)) {
      await to.observe(part);
      to.progress((stored += part.count), backlog.count);
    }
    await this.flushActivity();
  }

  private async flushActivity(): Promise<void> {
    if (this.active.length > 0) await this.to.recordActivity(this.active.splice(0));
  }
}
