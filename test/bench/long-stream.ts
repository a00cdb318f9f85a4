import type { Bench } from './harness.js';
import { StreamRig } from './support/stream-rig.js';
import { Workload } from './workload.js';

/** One consumer on ten times the usual stream, whose people no longer fit in its cache. One run. */
export default async function (bench: Bench): Promise<void> {
  const rig = await StreamRig.start(bench);
  const { rate, megabytes } = await rig.productRate(await rig.topicOf(new Workload(bench.scaled(5_000_000))));
  bench.figure('Kafka into Neo4j', rate, 'events/s');
  bench.figure("the consumer's peak memory", megabytes, 'MB', { atMost: 1024 });
}
