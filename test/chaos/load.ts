import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type TracedEvent, tracedEvents } from './events.js';
import { until } from './until.js';

export interface Channels {
  /** Resolves only when the service has acknowledged every event. */
  post(events: TracedEvent[]): Promise<void>;
  /** Resolves only when Kafka has. Absent without Kafka. */
  produce?(values: string[]): Promise<void>;
}

const SENDS_PER_SECOND = 5;
const MAX_EVENTS = 400_000;

/** A steady sender that behaves as users' do: it sends again what was not acknowledged, and nothing else. */
export class Load {
  readonly acknowledged: TracedEvent[] = [];
  readonly broken: string[] = [];
  private readonly events: Generator<TracedEvent, never>;
  private sends = 0;
  private readonly turns = pLimit(1);

  constructor(
    seed: number,
    private readonly channels: Channels,
  ) {
    this.events = tracedEvents(seed);
  }

  take(count: number): TracedEvent[] {
    return Array.from({ length: count }, () => this.events.next().value);
  }

  async run(eventsPerSecond: number, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && this.acknowledged.length < MAX_EVENTS) {
      await Promise.all([
        this.turns(() => this.send(this.take(eventsPerSecond / SENDS_PER_SECOND))),
        sleep(1000 / SENDS_PER_SECOND),
      ]);
    }
  }

  /** Holds the steady load back while `work` runs. */
  paused(work: () => Promise<void>): Promise<void> {
    return this.turns(work);
  }

  /** Takes turns between HTTP and Kafka, and puts a broken record among those for Kafka. */
  async send(
    events: TracedEvent[],
    through: 'kafka' | 'http' = this.sends++ % 2 ? 'kafka' : 'http',
  ): Promise<void> {
    const { post, produce } = this.channels;
    let deliver = () => post(events);
    if (produce && through === 'kafka') {
      const broken = `{"broken": ${this.broken.length}`;
      this.broken.push(broken);
      deliver = () => produce([broken, ...events.map((event) => JSON.stringify(event))]);
    }
    await until('events are acknowledged', () => deliver().then(() => true));
    for (const event of events) this.acknowledged.push(event);
  }
}
