import { Workload } from '../workload.js';
import type { ProductCost, StreamRig, Topic } from './stream-rig.js';

export const HISTORY_EVENTS = 1_500_000;
export const LIVE_EVENTS = 300_000;
export const LIVE_BATCH = 10_000;

export interface Rates {
  history: number;
  live: number;
}

/** One workload in two topics. Each run stores the history in an empty Neo4j, and the rest by a new process. */
export class LiveStream {
  private constructor(
    private readonly rig: StreamRig,
    private readonly history: Topic,
    private readonly live: Topic,
  ) {}

  static async produce(rig: StreamRig, history: number, live: number, seed?: number): Promise<LiveStream> {
    const workload = new Workload(history + live, seed);
    return new LiveStream(
      rig,
      await rig.topicOf(workload.slice(0, history)),
      await rig.topicOf(workload.slice(history)),
    );
  }

  /** The JVMs go on compiling for hundreds of thousands of events, on each side's own statements. */
  static async warmUp(rig: StreamRig, events: number): Promise<void> {
    const stream = await LiveStream.produce(rig, events, events, 2);
    await stream.plain();
    await stream.product();
  }

  async plain(): Promise<Rates> {
    const group = await this.rig.freshGroup(this.history);
    const history = await this.rig.plainRate(this.history, group);
    return { history: history.rate, live: (await this.rig.plainRate(this.live, group)).rate };
  }

  /** One consumer stores the history, at the default batch size, however many follow it. */
  async product(consumers = 1): Promise<Rates & Omit<ProductCost, 'rate'>> {
    const after = await this.rig.freshGroup(this.history);
    const history = await this.rig.productRate(this.history, { after });
    const live = await this.rig.productRate(this.live, { after, consumers, batchSize: LIVE_BATCH });
    return {
      history: history.rate,
      live: live.rate,
      firstSeconds: live.firstSeconds,
      megabytes: Math.max(history.megabytes, live.megabytes),
    };
  }
}
