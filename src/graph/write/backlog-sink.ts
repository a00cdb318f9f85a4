import type { ParsedEvent } from '../../events/event.js';
import { bearsOnActivity } from '../../events/file-origin.js';
import type { Observation } from '../../identity/model.js';
import { Backlog } from './backlog.js';
import type { Work } from './commit-sizer.js';
import type { BufferingSink } from './sink.js';

export interface Destinations {
  /** Makes one commit, and gives where the next starts. */
  observeNext(backlog: Work<Observation>, start: number): Promise<number>;
  recordActivity(events: readonly ParsedEvent[]): Promise<void>;
  /** Told how many of the held events are in the graph, from 0 up to all. */
  progress(stored: number, held: number): void;
}

/** About eight million events of two identifiers. */
const MAX_BACKLOG_BYTES = 512 * 2 ** 20;
const ACTIVITY_BATCH = 50_000;

/** Holds events back, to write them to the graph person by person (see `Backlog`). Call one method at a time. */
export class BacklogSink implements BufferingSink {
  private backlog = new Backlog();
  private active: ParsedEvent[] = [];

  constructor(
    private readonly to: Destinations,
    private readonly maxBytes = MAX_BACKLOG_BYTES,
  ) {}

  async write(events: readonly ParsedEvent[]): Promise<void> {
    this.backlog.add(events);
    for (const event of events) if (bearsOnActivity(event)) this.active.push(event);
    if (this.backlog.bytes >= this.maxBytes) await this.flush();
    else if (this.active.length >= ACTIVITY_BATCH) await this.flushActivity();
  }

  async flush(): Promise<void> {
    const { to } = this;
    const backlog = this.backlog.inOrder();
    this.backlog = new Backlog();
    to.progress(0, backlog.length);
    for (let stored = 0; stored < backlog.length;) {
      stored = await to.observeNext(backlog, stored);
      to.progress(stored, backlog.length);
    }
    await this.flushActivity();
  }

  private async flushActivity(): Promise<void> {
    if (this.active.length > 0) await this.to.recordActivity(this.active.splice(0));
  }
}
